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
    kind = "settled" if row["S_eq"] is None else "eq"
    if row.get(f"S_{kind}") is not None:
        ax.plot(row[f"S_{kind}"], row[f"I_{kind}"], "k+", clip_on=False, label="equilibrium")
    if row["left_domain_at"]:
        ax.plot(S[-1], I[-1], "kx", clip_on=False, label="first negative value")
    ax.margins(0.06)
    ax.locator_params("x", nbins=3)


def _grouped(named: dict[str, complex]) -> dict[str, complex]:
    """Letters whose points lie on top of each other share one label."""
    groups: list[tuple[complex, list[str]]] = []
    for letter, at in named.items():
        near = [letters for first, letters in groups if abs(at - first) < 0.06]
        if near:
            near[0].append(letter)
        else:
            groups.append((at, [letter]))
    return {", ".join(letters): at for at, letters in groups}


def _half_width(label: str) -> float:
    return 0.02 + 0.04 * len(label)


def _label_places(named: dict[str, complex], points: list[complex]) -> dict[str, complex]:
    """For each label the nearest place that is clear of the points, the circle and the others."""
    places: dict[str, complex] = {}
    taken = list(points)
    turns = np.exp(1j * np.pi * np.array(sorted(np.arange(-11, 13) / 12, key=abs)))
    for label, at in named.items():
        outward = at / abs(at) if at else 1j
        extent = np.linspace(-1, 1, 5) * (_half_width(label) - 0.06)
        options = np.array(
            [at + outward * turn * far for far in (0.36, 0.5, 0.65, 0.8) for turn in turns]
        )
        covered = options[:, None] + extent
        from_others = abs(covered[:, :, None] - np.array(taken)).min(axis=(1, 2)) / 0.28
        from_circle = abs(abs(covered) - 1).min(axis=1) / 0.14
        best = int(np.minimum(np.minimum(from_others, from_circle), 1).argmax())
        places[label] = options[best]
        taken += [*covered[best], (at + options[best]) / 2]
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
        mark = marks[row["stability"]]
        ax.plot(roots[0].real, roots[0].imag, ls="", label=row["stability"], zorder=3, **mark)
        second: dict[str, Any] = {"marker": ".", "color": style.GREY, "label": "second root"}
        ax.plot(roots[1].real, roots[1].imag, ls="", **(second if len(rows) > 1 else mark))
        points += roots
        if len(rows) > 1:
            larger[row["panel"]] = roots[0]
    larger = _grouped(larger)
    places = _label_places(larger, points)
    leader = {"arrowstyle": "-", "color": style.BLACK, "lw": 0.5, "shrinkA": 0, "shrinkB": 2}
    for label, place in places.items():
        ax.annotate(
            label,
            (larger[label].real, larger[label].imag),
            (place.real, place.imag),
            arrowprops=leader,
            bbox={"pad": 0, "fc": "none", "ec": "none"},
            size=8.5,
            ha="center",
            va="center",
        )
    reach = max([1.3, *(at.real + _half_width(label) for label, at in places.items())])
    left = min([-1.3, *(at.real - 0.2 for at in [*points, *places.values()])])
    height = max(1.4, 0.36 * (reach - left))
    ax.set(xlim=(left, reach + 0.1), ylim=(-height, height))
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    ax.set_aspect("equal")
