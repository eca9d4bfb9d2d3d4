"""The checks of one scenario."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epireport.model.declaration import TIME, Model
from epireport.model.scenario import Array, Scenario
from epireport.model.schedule import changes_of
from epireport.model.structure import never_infected, without_tallies
from epireport.solve.pulses import with_stops
from epireport.storage.tables import Row
from epireport.verify import routes
from epireport.verify import second_route as second
from epireport.verify.declared.expecting import PLAIN, expect, stability
from epireport.verify.ledger import UNDECIDED, Entry, Ledger, Likely, Near

ODE_PIECES, MAP_PIECES = 24, 2000


def _if_steady(find: Callable[[float], float], tolerance: float) -> Any:
    """What `find(1)` gives, unless a change in the ninth digit of its input would sway it."""
    value = find(1.0)
    return Likely(
        Near(value, tolerance),
        lambda _: not math.isclose(find(1 + 1e-9), value, rel_tol=tolerance / 10),
    )


class Case:
    """One scenario, with its table of states and infections."""

    def __init__(self, ledger: Ledger, model: Model, scenario: Scenario, series: Row) -> None:
        self.ledger, self.model, self.scenario = ledger, model, scenario
        self.core, self.counted = without_tallies(model), model.counting_infections()
        self.changes = with_stops(model, scenario.values, changes_of(scenario), scenario.duration)
        self.times = np.array(series["t"], dtype=float)
        self.rows = np.array([series[x] for x in self.counted.states], dtype=float).T
        self.weights = np.isin(self.counted.states, model.prevalent) * 1.0
        self.last_values = second.values_at(scenario.values, self.changes, math.inf)

    def entry(self, file: str, row: Row) -> Entry:
        return self.ledger.entry(file, self.scenario.name, row)

    def state_at(self, time: float, nudge: float = 1.0) -> Array:
        """From the last row before then."""
        k = max(int(np.searchsorted(self.times, time)) - 1, 0)
        return second.advance(
            self.counted,
            self.scenario.values,
            self.changes,
            self.rows[k] * nudge,
            self.times[k],
            time,
        )

    def trajectory(self, left_at: float | None, incidence: list[float]) -> None:
        """Each row of a sample follows from the one before, and so does its incidence."""
        most = MAP_PIECES if self.model.kind == "map" else ODE_PIECES
        chosen = (
            np.unique(np.linspace(1, len(self.times) - 1, most).astype(int))
            if len(self.times) > 1
            else np.array([], int)
        )
        start = np.array([*(self.scenario.initial[x] for x in self.model.states), 0])
        row = {"start": self.rows[0], "end": self.times[-1], "rows": self.rows[chosen]}
        entry = self.entry(
            "trajectories.csv", row | {"incidence": np.array(incidence, dtype=float)[chosen - 1]}
        )
        end = min(self.scenario.duration, math.inf if left_at is None else left_at)
        entry.expect(routes.CONFIG, {"start": start, "end": Near(end, 1e-6)})

        def rows() -> list[Any]:
            found = np.array([self.state_at(self.times[k]) for k in chosen]).reshape(-1, len(start))
            given = [
                (second.values_at(self.scenario.values, self.changes, t), x, t)
                for t, x in zip(self.times[chosen - 1], self.rows[chosen - 1], strict=True)
            ]
            new = np.array([second.change(self.counted, *point)[-1] for point in given])
            return [
                Near(found, 1e-7, 1e-11 * abs(self.rows).max()),
                Near(new, 1e-7, 1e-12 * abs(self.rows).max()),
            ]

        expect(entry, ["rows", "incidence"], rows)

    def _number(self, values: Mapping[str, float]) -> float:
        return second.number(self.core, values, second.free_state(self.core, values))

    def numbers(self, entry: Entry, facts: Row, slopes: list[float | None]) -> None:
        """The elasticities are checked together, along a direction that moves them all."""
        values = self.scenario.values
        if facts["starting_number"]:
            state = [0.0 if x in self.core.infected else values[x] for x in self.core.states]
            expect(
                self.entry("facts.json", facts),
                ["starting_number"],
                lambda: [Near(second.number(self.core, values, state), 1e-2)],
            )
        if 0 < (facts["changed_number"] or 0) < math.inf:
            expect(
                self.entry("facts.json", facts),
                ["changed_number"],
                lambda: [Near(self._number(self.last_values), 1e-5)],
            )
        if facts["no_number"] or not 0 < (entry["reproduction_number"] or 0) < math.inf:
            entry.expect(PLAIN, {"reproduction_number": None if facts["no_number"] else UNDECIDED})
            return
        expect(entry, ["reproduction_number"], lambda: [Near(self._number(values), 1e-5)])
        naive = values | never_infected(self.core, {x: values[x] for x in self.core.states})
        expect(
            self.entry("facts.json", facts),
            ["basic_number"],
            lambda: [Near(self._number(naive), 1e-5)],
        )
        if None in slopes or not slopes:
            return
        way = np.random.default_rng(7).uniform(0.5, 1, len(slopes))

        def along(step: float) -> float:
            moved = (
                {
                    p.name: values[p.name] * math.exp(sign * step * w)
                    for p, w in zip(self.model.parameters, way, strict=True)
                }
                for sign in (1, -1)
            )
            return math.log(
                self._number(values | next(moved)) / self._number(values | next(moved))
            ) / (2 * step)

        def slope() -> list[Any]:
            found = along(1e-3)
            return [Likely(Near(found, 0, 2e-4), lambda _: abs(along(2e-3) - found) > 5e-5)]

        expect(
            self.entry("sensitivity.csv", {"elasticity": way @ np.array(slopes)}),
            ["elasticity"],
            slope,
        )

    def peak(self, entry: Entry) -> None:
        """Prevalence is the peak at its time, lower beside it, and never higher in the table."""
        valid = self.rows[(self.rows >= 0).all(axis=1)] @ self.weights
        peak, time = entry["peak_infected"], entry["peak_time"]
        if valid.max() > peak * (1 + 1e-8):
            entry.expect(routes.DEFINITION, {"peak_infected": valid.max()})
        is_close = 0 <= peak - valid[0] <= 1e-9 * peak
        entry.expect(
            routes.DEFINITION, {"epidemic": Likely(bool(peak > valid[0]), lambda _: is_close)}
        )
        if time is None:
            limits = [entry[f"{x}_inf"] for x in self.model.prevalent]
            entry.expect(
                routes.DEFINITION,
                {"peak_infected": UNDECIDED if None in limits else Near(sum(limits), 1e-8)},
            )
            return
        if time > 2 * self.scenario.duration:
            entry.expect(PLAIN, dict.fromkeys(["peak_infected", "peak_time"], UNDECIDED))
            return

        def top() -> list[Any]:
            value = _if_steady(lambda nudge: self.state_at(time, nudge) @ self.weights, 1e-6)
            gap = 1 if self.model.kind == "map" else 1e-4 * time
            beside = [
                t
                for t in (time - gap, time + gap)
                if 0 <= t < (entry["left_domain_at"] or math.inf)
            ]
            higher = [
                t
                for t in beside
                if self.state_at(t) @ self.weights > value.value.value * (1 + 1e-9)
            ]
            return [value, Likely(Near(higher[0] if higher else time), value.allows)]

        expect(entry, ["peak_infected", "peak_time"], top)

    def long_run(self, entry: Entry, facts: Row) -> None:
        """A limit is a state of rest. A plain run that is at rest elsewhere disagrees with it."""
        limit = [entry[f"{x}_inf"] for x in self.core.states]
        kind = (
            "leaves"
            if entry["left_domain_at"] is not None
            else "cycles"
            if entry["period"]
            else "unsettled"
        )
        entry.expect(routes.DEFINITION, {"behaviour": kind if None in limit else "settles"})
        if entry["left_domain_at"] is not None and self.model.kind == "map":
            left = entry["left_domain_at"]

            def first_negative() -> list[Any]:
                before, then = (self.state_at(t).min() for t in (left - 1, left))
                return [
                    Likely(left if before >= 0 > then else None, lambda _: left > self.times[-1])
                ]

            expect(entry, ["left_domain_at"], first_negative)
        if None not in limit:
            self._limit(entry, np.array(limit), facts["horizon"])
        elif entry["period"]:
            self._period(
                entry, np.array([facts["last"][x] for x in self.core.states]), facts["horizon"]
            )

    def _limit(self, entry: Entry, limit: Array, horizon: float) -> None:
        is_infected = np.isin(self.core.states, self.core.infected)

        def rest() -> list[Any]:
            is_timed = TIME in self.core.constants
            if (
                not is_timed
                and limit.any()
                and second.imbalance(self.core, self.last_values, limit) > 1e-7
            ):
                return ["no state of rest"] * len(limit)
            end = self.state_at(min(horizon, 20 * self.scenario.duration))
            end = end[np.isin(self.counted.states, self.core.states)]
            end = np.where(end > 1e-9 * end.max(), end, 0)
            is_lull = ((limit > 0) & (end == 0) & is_infected).any()
            is_early = is_timed or any(at > 20 * self.scenario.duration for at, _ in self.changes)
            is_sure = (
                not (is_lull or is_early)
                and second.imbalance(self.core, self.last_values, end) < 1e-9
            )
            return [Likely(Near(x, 1e-5, 1e-6 * end.max()), lambda _: not is_sure) for x in end]

        expect(entry, [f"{x}_inf" for x in self.core.states], rest)

    def _period(self, entry: Entry, state: Array, time: float) -> None:
        """The state returns after it, unless a map goes round a curve without ever repeating."""
        period = entry["period"]

        def returns() -> list[Any]:
            then = second.advance(self.core, self.last_values, (), state, time, time + period)
            is_back = np.allclose(then, state, 1e-3, 1e-6 * state.max())
            is_inexact = self.model.kind == "map" and period % 1 != 0
            is_loose = is_inexact or second.smallest(state) < 1e-9 * state.max()
            return [Likely(period if is_back else None, lambda _: is_loose)]

        expect(entry, ["period"], returns)

    def equilibrium(self, row: Row) -> None:
        """It is at rest, and its stability is that of the eigenvalues."""
        state = np.array([row[x] for x in self.core.states], dtype=float)
        entry = self.entry("equilibria.csv", row | {"is_at_rest": True})
        is_endemic = any(float(row[x]) for x in self.core.infected)
        entry.expect(
            routes.DEFINITION, {"equilibrium": "endemic" if is_endemic else "disease-free"}
        )
        expect(
            entry,
            ["is_at_rest"],
            lambda: [second.imbalance(self.core, self.last_values, state) < 1e-7],
        )
        expect(entry, ["stability"], lambda: [stability(self.core, self.last_values, state)])
