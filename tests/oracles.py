"""Expected values by routes that share no code with the package.

The equations are typed again from their sources, and run in mpmath.
"""

import numpy as np
from mpmath import mp

from epireport.model.scenario import Scenario


def scenario(parameters, initial, duration=10, **options):
    def floats(values):
        return {k: v if isinstance(v, dict) else float(v) for k, v in values.items()}

    return Scenario("test", floats(parameters), floats(initial), duration, options)


def precise(*values):
    return [mp.mpf(repr(float(value))) for value in values]


@mp.workdps(200)
def sir_final_susceptibles(i, r, S, I):
    """By Lambert's W, with digits enough to survive its branch point."""
    i, r, S, I = precise(i, r, S, I)
    return float(-r / i * mp.re(mp.lambertw(-i * S / r * mp.exp(-i / r * (S + I)))))


@mp.workdps(40)
def sir_peak(i, r, S, I):
    i, r, S, I = precise(i, r, S, I)
    t = 0
    while (new := -S * mp.expm1(-i * I)) > r * I:
        S, I, t = S - new, I + new - r * I, t + 1
    return t, float(I)


def two_sex_orbit(v, steps, number=mp.mpf, expm1=mp.expm1):
    """Yields (S_m, I_m, S_f, I_f)."""
    names = "i_m i_f r_m r_f S_m I_m S_f I_f"
    i_m, i_f, r_m, r_f, S_m, I_m, S_f, I_f = (number(repr(float(v[x]))) for x in names.split())
    for _ in range(steps + 1):
        yield S_m, I_m, S_f, I_f
        males, females = -S_m * expm1(-i_m * I_f), -S_f * expm1(-i_f * I_m)
        S_m, I_m = S_m - males, I_m * (1 - r_m) + males
        S_f, I_f = S_f - females, I_f * (1 - r_f) + females


@mp.workdps(60)
def sis_endemic_level(i, r, rho):
    """By bisection on (ρ − I)(1 − e^(−iI))/I = r."""
    i, r, rho = precise(i, r, rho)
    low, high = mp.zero, rho
    for _ in range(190):
        x = (low + high) / 2
        low, high = (x, high) if -(rho - x) * mp.expm1(-i * x) > r * x else (low, x)
    return float(low)


def runge_kutta(field, state, h, steps):
    """The classical method with a fixed step. `field` takes the state's components."""
    rows = [np.array(state, dtype=float)]
    for _ in range(steps):
        y = rows[-1]
        k1 = np.array(field(*y))
        k2 = np.array(field(*(y + h / 2 * k1)))
        k3 = np.array(field(*(y + h / 2 * k2)))
        k4 = np.array(field(*(y + h * k3)))
        rows.append(y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return np.array(rows)
