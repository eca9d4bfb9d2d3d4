"""The figure of one epidemic under three ways of stepping it."""

from pathlib import Path

from epireport.plotting import style
from epireport.storage.files import read_json

MAPS = {
    "mass_action": {
        "label": "mass-action map",
        "color": style.VERMILION,
        "marker": "s",
        "ls": "--",
    },
    "part_a": {"label": "escape map", "color": style.BLUE, "marker": "o", "ls": ":", "mfc": "w"},
}


def write(folder: Path) -> None:
    """Prevalence under each model, and the error of each map as its step shrinks."""
    facts = read_json(folder / "steps.json")
    curves, convergence = facts["curves"], facts["convergence"]
    with style.figure(folder, "steps", 1.65) as made:
        series, errors = made.subplots(1, 2, width_ratios=[1.5, 1])
        series.plot(curves["ode"]["t"], curves["ode"]["I"], "k", label="ODE")
        for name, look in MAPS.items():
            every = max(1, len(curves[name]["t"]) // 30)
            series.plot(curves[name]["t"], curves[name]["I"], ms=3, lw=0.9, markevery=every, **look)
            errors.loglog(convergence["dt"], convergence[name]["errors"], ms=3, lw=0.9, **look)
        series.set(xlabel="time $t$", ylabel="$I$", title="(a) prevalence")
        series.legend()
        errors.set(xlabel=r"step $\Delta t$", title="(b) largest error, relative to the peak")
        errors.margins(x=0.05)
        errors.minorticks_off()
