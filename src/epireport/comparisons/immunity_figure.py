"""The figure of two sexes with and without immunity."""

from pathlib import Path

from epireport.plotting import style
from epireport.storage.files import read_json


def write(folder: Path) -> None:
    """Each sex's prevalence under both models, and its limit without immunity."""
    facts = read_json(folder / "immunity.json")
    with style.figure(folder, "immunity", 2) as made:
        axes = style.panels(made, 2)
        for ax, sex, title in zip(axes, "mf", ("(a) males", "(b) females"), strict=True):
            ax.plot(facts["t"], facts[sex]["without"], label="no immunity", **style.line(0))
            ax.plot(facts["t"], facts[sex]["with"], label="lasting immunity", **style.line(1))
            if limit := facts[sex]["endemic"]:
                ax.axhline(limit, color="k", ls=":", lw=0.9, label="limit without it")
            ax.set(xlabel="time $t$", ylabel="share infective", title=title, ylim=(0, None))
        style.legend_below(made, axes)
