"""Phase portraits, and eigenvalues against the unit circle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epireport.plotting import style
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


def spectrum(ax: Axes, rows: Sequence[Row]) -> None:
    """Each scenario's eigenvalues, with its letter beside the larger. Far ones sit on the edge."""
    angle = np.linspace(0, 2 * np.pi, 200)
    ax.fill(np.cos(angle), np.sin(angle), fc=style.PALE, ec=style.BLACK, lw=0.7)
    marks: dict[str, dict[str, Any]] = {
        "stable": {"marker": "o", "color": style.BLUE},
        "neutral": {"marker": "D", "color": style.BLACK, "mfc": "w", "ms": 3.5},
        "unstable": {"marker": "s", "color": style.VERMILION},
    }
    labels: list[tuple[complex, list[str]]] = []
    for row in (row for row in rows if row["stability"]):
        roots = [complex(row[f"eigenvalue_{k}_re"], row[f"eigenvalue_{k}_im"]) for k in (1, 2)]
        roots = [root * min(1, 2.3 / abs(root)) if root else root for root in roots]
        look = marks[row["stability"]]
        ax.plot(np.real(roots), np.imag(roots), ls="", label=row["stability"], **look)
        near = next((letters for at, letters in labels if abs(at - roots[0]) < 0.145), None)
        if near is None:
            labels.append((roots[0], near := []))
        near.append(row["panel"])
    for at, letters in labels:
        text = ",\n".join(",".join(letters[k : k + 2]) for k in range(0, len(letters), 2))
        beside = at.real > 0.85
        place: dict[str, Any] = {"ha": "left", "va": "center"} if beside else {"ha": "center"}
        crowded = any(
            0 < other.imag - at.imag < 0.35 and abs(other - at) < 0.35 for other, _ in labels
        )
        offset = (5, 0) if beside else (-4, -9) if crowded else (0, 4.5)
        ax.annotate(text, (at.real, at.imag), offset, textcoords="offset points", size=8, **place)
    reach = max([1.5, *(abs(at) + 0.25 for at, _ in labels if at.real > 0)])
    left = min([-1.3, *(at.real - 0.2 for at, _ in labels)])
    ax.update_datalim([(left, -1.3), (reach + 0.1, 1.4)])
    ax.margins(0)
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    ax.set_aspect("equal", adjustable="datalim")
