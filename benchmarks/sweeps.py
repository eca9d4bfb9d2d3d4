"""Each model's sweep against the plain way to get the same results."""

import math
from functools import partial
from importlib import import_module
from typing import Any

import numba
import numpy as np
from scipy.integrate import solve_ivp
from timing import row, speed_up

from epireport.build.plan import Plan
from epireport.build.record import Record
from epireport.config.load import load_config
from epireport.models.catalogue import catalogue
from epireport.solve.grid import sweep

STEPS = 1000
Points = dict[str, Any]


def plain_sir(v: Points) -> Any:
    """Peak and final size, from a fixed number of steps over the whole grid."""
    S, I, peak = v["S"], v["I"], v["I"]
    for _ in range(STEPS):
        new = S * (1 - np.exp(-v["i"] * I))
        S, I = S - new, I + new - v["r"] * I
        peak = np.maximum(peak, I)
    return peak, S


@numba.njit
def compiled_sir(i: Any, r: Any, S0: float, I0: float) -> Any:
    """Stop each point at its peak, and solve for its final size by Halley's method."""
    peak, left = np.empty(i.size), np.empty(i.size)
    for k in range(i.size):
        S, I = S0, I0
        while True:
            new = -S * math.expm1(-i[k] * I)
            if new <= r[k] * I:
                break
            S, I = S - new, I + new - r[k] * I
        seed, number = i[k] / r[k] * I0, i[k] / r[k] * S0
        b = 1 - number - seed / 2
        z, step = min(seed + number, math.sqrt(b * b + 2 * seed) - b), math.inf
        while step > 1e-4 * z:
            lost = number * math.expm1(-z)
            value, bend = z - seed + lost, number + lost
            step = value / (1 - bend - 0.5 * value * bend / (1 - bend))
            z -= step
        peak[k], left[k] = I, S0 * math.exp(-z)
    return peak, left


def plain_two_sex_sir(v: Points) -> Any:
    """Both peaks and final sizes."""
    S_m, I_m, S_f, I_f = (v[name] for name in ("S_m", "I_m", "S_f", "I_f"))
    peak_m, peak_f = I_m, I_f
    for _ in range(STEPS):
        males, females = S_m * (1 - np.exp(-v["i_m"] * I_f)), S_f * (1 - np.exp(-v["i_f"] * I_m))
        S_m, I_m = S_m - males, I_m + males - v["r_m"] * I_m
        S_f, I_f = S_f - females, I_f + females - v["r_f"] * I_f
        peak_m, peak_f = np.maximum(peak_m, I_m), np.maximum(peak_f, I_f)
    return peak_m, peak_f, S_m, S_f


def plain_sis(v: Points) -> Any:
    """The limit."""
    rho, I = v["S"] + v["I"], v["I"]
    for _ in range(STEPS):
        I = I + (rho - I) * (1 - np.exp(-v["i"] * I)) - v["r"] * I
    return I


def plain_measles(v: Points) -> Any:
    """Where a displaced equilibrium has got to."""
    b, p = v["alphaB"], v["p"]
    S, I = np.minimum(1, b / p) + 1e-7, np.maximum(b - p, 0) + 1e-7
    with np.errstate(all="ignore"):
        for _ in range(STEPS):
            new = S * I
            S, I = (1 - p) * S - new + b, new
    return S, I


def plain_ode_sir(v: Points) -> Any:
    """Infections, from one call of the solver for each point and phase."""

    def field(_: float, y: Any, rate: float) -> list[float]:
        new = v["beta"] * y[0] * y[1]
        return [-new - rate * y[0], new - v["gamma"] * y[1], new]

    def cases(start: float, rate: float) -> float:
        y = [v["S"], v["I"], 0]
        for span, on in (((0, start), 0), ((start, start + 200), rate)):
            y = solve_ivp(field, span, y, "DOP853", args=(on,), rtol=1e-8, atol=1e-12).y[:, -1]
        return y[2]

    return np.vectorize(cases)(v["start"], v["base"])


def main() -> None:
    """Part A and the other maps on 512×512 points or as many; the ODE on its default grid."""
    sizes = {"sir": 512, "two_sex_sir": 512, "sis": 512**2, "measles": 512}
    plan = Plan(Record.take(load_config(catalogue())))
    for key in [*sizes, "ode_sir"]:
        fixed, axes = plan.grid(key).values()
        axes = {x: a | {"points": sizes.get(key, a["points"])} for x, a in axes.items()}
        ours = partial(sweep, import_module(f"epireport.models.{key}.sweep").evaluate, fixed, axes)
        ticks = (np.linspace(a["from"], a["to"], a["points"]) for a in axes.values())
        v = fixed | dict(zip(axes, np.meshgrid(*ticks, indexing="ij"), strict=True))
        ratio = speed_up(ours, partial(globals()[f"plain_{key}"], v), 3)
        row(f"`{key}` sweep", f"{ratio:.0f}× as fast as its plain loop")
        if key == "sir":
            compiled = partial(compiled_sir, v["i"].ravel(), v["r"].ravel(), v["S"], v["I"])
            found = ours().ravel()
            pairs = zip(compiled(), (found["peak_I"], found["S_inf"]), strict=True)
            error = max(abs(b / a - 1).max() for a, b in pairs)
            ratio = speed_up(ours, compiled, 15)
            row(
                "The same",
                f"{ratio:.2f}× as fast as a warm Numba loop, and within {error:.0e} of it",
            )
