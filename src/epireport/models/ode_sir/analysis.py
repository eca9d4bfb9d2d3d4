"""One scenario of the SIR equations. The solver is restarted where vaccination begins."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epireport.model.output_times import output_times
from epireport.model.precise import fractions, ratio
from epireport.model.scenario import Scenario, Trajectory
from epireport.models.ode_sir import closed_forms
from epireport.models.ode_sir.equations import MODEL
from epireport.solve.integrate import State, integrate
from epireport.storage.tables import Row

FOR_EVER = 1e80
TOLERANCE = 1e-13


def _campaign(scenario: Scenario) -> tuple[float, dict[str, float]]:
    """When vaccination starts, and those of its rates that are not zero."""
    given = scenario.options.get("vaccination") or {}
    return given.get("start", 0.0), {k: v for k, v in given.items() if k != "start" and v}


def trajectory(scenario: Scenario) -> Trajectory:
    """The solution over the scenario's duration."""
    (start, rates), t = _campaign(scenario), output_times(scenario.duration)
    start = min(start, t[-1]) if rates else t[-1]
    before = integrate(MODEL, scenario.values, np.append(t[t < start], start))
    later = np.append(start, t[t > start])
    after = integrate(MODEL, scenario.parameters | rates | before.last, later)
    skip = int(start not in t)
    states = {x: np.append(before.states[x][:-1], after.states[x][skip:]) for x in MODEL.states}
    return Trajectory(t, states)


def cases_to_come(v: Mapping[str, Any]) -> Any:
    """A bound on future infections: the susceptibles left, or a geometric series of cases."""
    decay = v["gamma"] - v["beta"] * v["S"]
    series = v["beta"] * v["I"] / np.where(decay > 0, decay, np.nan)
    return v["S"] * np.fmin(1, series)


def _vaccinated(scenario: Scenario) -> tuple[tuple[float | None, float], dict[str, float]]:
    """The peak and the limits when vaccination goes on for ever."""
    (start, rates), values = _campaign(scenario), scenario.values
    switch = integrate(MODEL, values, np.array([0, start])).last
    cases, now = float(switch.pop("cases")), {x: float(switch[x]) for x in MODEL.states}
    now, peak = scenario.parameters | now, closed_forms.peak(values)

    def unsettled(state: State) -> float:
        seen = cases + state["cases"] + values["I"]
        return float(cases_to_come(scenario.parameters | state) - TOLERANCE * seen)

    def growth(state: State) -> float:
        return float(now["beta"] * state["S"] - now["gamma"])

    more, rising = 0.0, closed_forms.is_epidemic(now)
    if now["I"] and (unsettled(now | {"cases": 0}) > 0 or (rising and now["gamma"])):
        until = (lambda x: max(unsettled(x), growth(x))) if now["gamma"] else unsettled
        times = np.array([0, FOR_EVER])
        run = integrate(MODEL, now | rates, times, crossing=growth, until=until)
        more = float(run.last["cases"])
        if rising and now["gamma"]:
            time, state = run.crossing or (0.0, now)
            peak = start + time, float(state["I"])
    # Every term but per_I·I goes on emptying S; per_R·R does so once R is not empty.
    fills_R = now["R"] or now["I"] * (now["gamma"] + rates.get("per_I", 0))
    if rates.keys() & {"base", "per_S"} or ("per_R" in rates and fills_R):
        I = 0.0 if now["gamma"] else now["I"] + more
        limit = {"S": 0.0, "I": I, "R": sum(scenario.initial.values()) - I, "cases": more}
    else:
        limit = closed_forms.limits(now, rates.get("per_I", 0))
    if peak[0] is None:
        peak = None, limit["I"]
    return peak, limit | {"cases": cases + limit["cases"]}


def equilibria(scenario: Scenario) -> list[Row]:
    """The state of rest that the scenario tends to."""
    row = summary(scenario)
    return [{"equilibrium": "limit", **{x: row[f"{x}_inf"] for x in MODEL.states}}]


def summary(scenario: Scenario) -> Row:
    """A scenario's row of `summary.csv`."""
    values, (start, rates) = scenario.values, _campaign(scenario)
    unprotected = closed_forms.limits(values)
    peak, limit = _vaccinated(scenario) if rates else (closed_forms.peak(values), unprotected)
    v, epidemic = fractions(values), closed_forms.is_epidemic(values)
    averted = 1 - limit["cases"] / unprotected["cases"] if rates and unprotected["cases"] else None
    return {
        "reproduction_number": ratio(v["beta"] * v["S"], v["gamma"]),
        "epidemic": epidemic,
        "peak_time": peak[0],
        "peak_I": peak[1],
        **{f"{x}_inf": limit[x] for x in MODEL.states},
        "infections": limit["cases"],
        "averted": averted and round(averted, 9) + 0.0,
        "start": start if rates else None,
        **{p.name: rates.get(p.name, 0.0) if rates else None for p in MODEL.inputs},
        "verdict": ("epidemic" if epidemic else "no epidemic") + ", vaccinated" * bool(rates),
    }
