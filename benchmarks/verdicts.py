"""Verdicts from the propositions, typed again. No code is shared with the package."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from mpmath import mp


def _rises(S: Fraction, force: Fraction, removed: Fraction) -> bool:
    with mp.workdps(100):
        return bool(
            -mp.mpf(S.numerator)
            / S.denominator
            * mp.expm1(-mp.mpf(force.numerator) / force.denominator)
            > mp.mpf(removed.numerator) / removed.denominator
        )


def _two_sexes(v: Mapping[str, Fraction]) -> dict[str, Any]:
    rises = {
        x: _rises(v[f"S_{x}"], v[f"i_{x}"] * v[f"I_{y}"], v[f"r_{x}"] * v[f"I_{x}"])
        for x, y in ("mf", "fm")
    }
    if not any(rises.values()):
        return {"outcome": "neither"}
    found = {f"epidemic_{x}": True for x in "mf" if rises[x]}
    if v["i_m"] * v["i_f"] * v["S_m"] * v["S_f"] <= v["r_m"] * v["r_f"] != 0:
        return {f"epidemic_{x}": rises[x] for x in "mf"}
    return found


def _measles(v: Mapping[str, Fraction]) -> dict[str, Any]:
    b, p = v["alpha"] * v["B"], v["p"]
    if b <= p:
        return {"stability": None if not p else "stable" if b < p else "neutral"}
    return {"stability": "unstable" if b > 4 - p else "stable" if b < 4 - p and p else "neutral"}


def oracle(key: str, scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Those columns of a scenario's summary that a proposition settles."""
    v = {
        name: Fraction(str(x)) for name, x in (scenario["parameters"] | scenario["initial"]).items()
    }
    match key:
        case "sir":
            return {"epidemic": _rises(v["S"], v["i"] * v["I"], v["r"] * v["I"])}
        case "two_sex_sir":
            return _two_sexes(v)
        case "sis" if v["I"] and v["r"] and (v["S"] or v["r"] < 1):
            excess = v["i"] * (v["S"] + v["I"]) - v["r"]
            if excess <= 0:
                return {"regime": "dies_out" if excess else "threshold"}
            # The multiplier exceeds exp(−iρ) − r. If that is negative, the orbit may alternate.
            return {"regime": "endemic"} if math.exp(-excess - v["r"]) > v["r"] else {}
        case "measles":
            return _measles(v)
        case "measles_vital" if v["mu"]:
            supply = v["alpha"] * v["mu"] * (v["S"] + v["I"] + v["R"])
            is_endemic = supply > (v["p"] + v["mu"]) * (v["gamma"] + v["mu"])
            return {"equilibrium": "endemic" if is_endemic else "disease-free"}
        case "ode_sir":
            return {"epidemic": v["I"] > 0 and v["beta"] * v["S"] > v["gamma"]}
        case "mass_action_sir" if (
            "changes" not in scenario and max(v["beta"] * (v["S"] + v["I"]), v["gamma"]) <= 1
        ):
            return {"epidemic": v["I"] > 0 and v["beta"] * v["S"] > v["gamma"], "negative": None}
        case "gonorrhoea" if all(v.values()):
            gain = v["r_m"] * v["r_f"] * (v["S_m"] + v["I_m"]) * (v["S_f"] + v["I_f"])
            return {"verdict": "endemic" if gain > v["a_m"] * v["a_f"] else "dies out"}
        case "network_sis" if v["I"] and v["beta"] * (v["S"] + v["I"]) > v["gamma"]:
            return {"verdict": "endemic everywhere"}
    return {}
