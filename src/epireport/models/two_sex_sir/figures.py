"""The figures of Part B."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from epireport.model.scenario import Array
from epireport.models.two_sex_sir.equations import MODEL
from epireport.plotting import maps, style
from epireport.plotting.series import stacked_series
from epireport.storage.files import read_json
from epireport.storage.grids import read_grid
from epireport.storage.tables import read_table

KINDS = (
    ("neither", style.PALE),
    ("males only", style.ORANGE),
    ("females only", style.BLUE),
    ("both", "#661A00"),
    ("undecided", style.SKY),
    ("both, one of them late", style.PURPLE),
)
#: The width and height of the word "neither", as shares of a panel's.
WORD_SIZE = (0.22, 0.1)


def limits(folder: Path) -> None:
    """Simulated against predicted final sizes, and their difference."""
    rows = read_table(folder / "final_sizes.csv")
    marks = {"m": ("males", "o", style.VERMILION), "f": ("females", "+", style.BLACK)}
    with style.figure(folder, "final-sizes", 1.9, 5) as made:
        agreement, difference = style.panels(made, 2)
        agreement.axline((0, 0), slope=1, color=style.GREY, lw=0.6)
        for sex, (label, marker, colour) in marks.items():
            x, y = (
                np.array([row[f"attack_{sex}_{kind}"] for row in rows])
                for kind in ("predicted", "simulated")
            )
            look = {"color": colour, "mfc": "none", "mew": 0.6, "clip_on": False}
            agreement.plot(x, y, marker, label=label, **look)  # type: ignore[arg-type]
            difference.plot(x, np.log10(np.maximum(abs(x - y), 1e-17)), marker, **look)  # type: ignore[arg-type]
        agreement.set(title="(a) simulated share infected", ylim=(0, 1))
        difference.set(title=r"(b) $\log_{10}$ of the difference")
        for ax in (agreement, difference):
            ax.set(xlim=(0, 1), xlabel="predicted share infected")
        agreement.legend(loc="upper left")


def _name_the_corner(ax: Axes, codes: Array) -> None:
    """Write "neither" at the top right, if that region is large enough there to hold the word."""
    across, down = (math.ceil(share * len(codes)) for share in WORD_SIZE)
    if not codes[-across:, -down:].any():
        ax.text(0.99, 0.98, "neither", transform=ax.transAxes, ha="right", va="top", size=7.5)


def _planes(folder: Path) -> None:
    plane, codes = read_json(folder / "facts.json")["plane"], np.load(folder / "planes.npy")
    x, y = map(np.log10, plane["axes"].values())
    codes[1][(codes[1] == 3) & (codes[0] != 3)] = len(KINDS) - 1
    titles = (
        r"(a) first step, $\mathcal{R} > 1$",
        r"(b) ever, $\mathcal{R} > 1$",
        r"(c) first step, $\mathcal{R} < 1$",
    )
    with style.figure(folder, "planes", 2.5) as made:
        axes, entries = style.panels(made, 3), []
        for ax, title, panel, code in zip(axes, titles, plane["panels"], codes, strict=True):
            entries += maps.regions(ax, x, y, code, KINDS)
            for sex, dashes in (("m", "-"), ("f", "--")):
                curve, label = panel["curves"][sex], f"$I_{{{sex},1}} = I_{{{sex},0}}$"
                ax.plot(
                    np.log10(curve["m"]), np.log10(curve["f"]), dashes, label=label, **maps.OUTLINED
                )
            _name_the_corner(ax, code)
            ax.set(title=title, xlabel="$I_{m,0}$", ylabel="$I_{f,0}$")
            for axis in (ax.xaxis, ax.yaxis):
                axis.set_major_locator(MaxNLocator(5, integer=True))
                axis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
        style.legend_below(made, axes, entries, widest=4)


def _coefficients(folder: Path) -> None:
    grid = read_grid(folder / "sweep.npy")
    v, (i_m, i_f) = grid.description["fixed"], grid.axes.values()
    facts = read_json(folder / "facts.json")
    own, owner = facts["values"], "scenario" if facts["scenario"] else "example"
    product = v["r_m"] * v["r_f"] / (v["S_m"] * v["S_f"])
    with style.figure(folder, "outcomes", 2.05) as made:
        axes = style.panels(made, 3)
        entries = maps.regions(axes[0], i_m, i_f, grid.values["outcome"], KINDS)
        for ax, sex in zip(axes[1:], "mf", strict=True):
            share = 1 - grid.values[f"S_{sex}_inf"] / v[f"S_{sex}"]
            maps.heat(ax, i_m, i_f, share, vmin=0, vmax=1)
        titles = ("(a) who has an epidemic", "(b) share of males", "(c) share of females")
        for ax, title in zip(axes, titles, strict=True):
            x = i_m[i_m > 0]
            ax.plot(x, product / x, label=r"$\mathcal{R} = 1$", **maps.OUTLINED)
            if i_m[0] <= own["i_m"] <= i_m[-1] and i_f[0] <= own["i_f"] <= i_f[-1]:
                ax.plot(own["i_m"], own["i_f"], "ko", mfc="w", label=owner)
            ax.set(title=title, xlabel="$i_m$", ylabel="$i_f$")
            ax.locator_params(axis="x", nbins=3)
        style.legend_below(made, axes, entries)


def outcomes(folder: Path) -> None:
    """The course of each scenario; the plane of initial infectives; outcomes over (i_m, i_f)."""
    stacked_series(folder, MODEL, ["S_m", "S_f", "R_m", "R_f"], ["I_m", "I_f"])
    _planes(folder)
    _coefficients(folder)
