"""The figures of the SIR differential equations."""

from pathlib import Path

from epireport.plotting import maps, style
from epireport.storage.files import read_json
from epireport.storage.grids import read_grid

PANELS = (
    ("t", "I", "$t$", "$I$", "(a) in their own units"),
    ("recovery", "share", r"$\gamma t$", "$I/N$", "(b) on the clock of removal"),
    ("infection", "share", r"$\beta N t$", "$I/N$", "(c) on the clock of infection"),
)


def studies(folder: Path) -> None:
    """The collapse under both scalings, and the map of infections averted."""
    facts, grid = read_json(folder / "facts.json"), read_grid(folder / "sweep.npy")
    with style.figure(folder, "scaling", 2) as made:
        axes = style.panels(made, 3)
        for ax, (x, y, xlabel, ylabel, title) in zip(axes, PANELS, strict=True):
            for k, curve in enumerate(facts["scaling"]["curves"]):
                label = f"population ×{curve['size']}, pace ×{curve['pace']}"
                ax.plot(curve[x], curve[y], label=label, lw=2.6 - 0.6 * k, **style.line(k))
            ax.set(xlabel=xlabel, ylabel=ylabel, title=title, ylim=(0, None))
        style.legend_below(made, axes)
    with style.figure(folder, "vaccination", 2.3, 3.96) as made:
        ax, (start, rate) = made.add_subplot(), grid.axes.values()
        maps.heat(ax, start, rate, grid.values["averted"], vmin=0, vmax=1)
        ax.axvline(facts["peak_time"], ls="--", **maps.OUTLINED)
        ax.set(xlabel="start $T$", ylabel="base rate $v_0$", title="share of infections averted")
