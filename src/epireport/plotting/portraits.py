"""Phase portraits, and eigenvalues against the unit circle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epireport.plotting import style
from epireport.plotting.pages import FARTHEST_EIGENVALUE
from epireport.plotting.series import Series
from epireport.storage.tables import Row


def portrait(ax: Axes, series: Series, row: Row) -> None:
    """An orbit in the plane of S and I, with its start and the equilibrium."""
    S, I = series["S"], series["I"]
    dense = len(S) > 2000
    ax.plot(S, I, color=style.BLUE, lw=0.6, rasterized=dense)
    ax.plot(S[0], I[0], "ko", mfc="w", ms=3.5, clip_on=False, label="start")
    if row["S_eq"] is not None:
        ax.plot(row["S_eq"], row["I_eq"], "k+", clip_on=False, label="equilibrium")
    if row["left_domain_at"]:
        ax.plot(S[-1], I[-1], "kx", clip_on=False, label="first negative value")
    ax.margins(0.06)
    ax.locator_params("x", nbins=3)


def _label_places(named: dict[str, complex], points: list[complex]) -> dict[str, complex]:
    """For each letter the nearest place that is clear of the points, the circle and the others."""
    places: dict[str, complex] = {}
    turns = np.exp(1j * np.pi * np.array(sorted(np.arange(-11, 13) / 12, key=abs)))
    for letter, at in named.items():
        outward = at / abs(at) if at else 1j
        options = [at + outward * turn * far for far in (0.22, 0.36, 0.5, 0.7) for turn in turns]

        def clearance(place: complex) -> float:
            others = [abs(place - other) / 0.21 for other in places.values()]
            return min(
                [1, abs(abs(place) - 1) / 0.12, *others, *(abs(place - x) / 0.18 for x in points)]
            )

        places[letter] = max(options, key=clearance)
    return places


def spectrum(ax: Axes, rows: Sequence[Row]) -> None:
    """Each scenario's eigenvalues, with its letter beside the larger. Far ones sit on the edge."""
    angle = np.linspace(0, 2 * np.pi, 200)
    ax.fill(np.cos(angle), np.sin(angle), fc=style.PALE, ec=style.BLACK, lw=0.7)
    marks: dict[str, dict[str, Any]] = {
        "stable": {"marker": "o", "color": style.BLUE},
        "neutral": {"marker": "D", "color": style.BLACK, "mfc": "w", "ms": 3.5},
        "unstable": {"marker": "s", "color": style.VERMILION},
    }
    points, larger = [], {}
    for row in (row for row in rows if row["stability"]):
        roots = [complex(row[f"eigenvalue_{k}_re"], row[f"eigenvalue_{k}_im"]) for k in (1, 2)]
        roots = [root * min(1, FARTHEST_EIGENVALUE / abs(root)) if root else root for root in roots]
        ax.plot(
            np.real(roots), np.imag(roots), ls="", label=row["stability"], **marks[row["stability"]]
        )
        points += roots
        larger[row["panel"]] = roots[0]
    places = _label_places(larger, points)
    for letter, place in places.items():
        ends = np.array([larger[letter], place])
        ends[1] -= 0.09 * (place - larger[letter]) / abs(place - larger[letter])
        ax.plot(ends.real, ends.imag, color=style.GREY, lw=0.4, zorder=1.5)
        ax.text(place.real, place.imag, letter, size=8.5, ha="center", va="center")
    reach = max([1.3, *(at.real + 0.1 for at in places.values())])
    left = min([-1.3, *(at.real - 0.2 for at in [*points, *places.values()])])
    height = max(1.4, 0.36 * (reach - left))
    ax.set(xlim=(left, reach + 0.1), ylim=(-height, height))
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    ax.set_aspect("equal")
