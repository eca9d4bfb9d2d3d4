"""Seeded random configs, and building one without Snakemake's start-up costs."""

import random

from in_process import Study

from epireport.models.catalogue import catalogue

MISLEADING = ["outbreak", "no_epidemic", "endemic", "both", "stable", "dies_out"]
NETWORK = "data/districts.csv"


def random_scenario(generator, key, zeros=0.1, size=1):
    def value(high, low=0.05):
        return 0 if generator.random() < zeros else float(f"{generator.uniform(low, high):.2g}")

    def rate(parameter):
        if parameter.name == "B":
            return size * value(4.5)
        if parameter.name == "mu":
            return value(0.1, 0.005)
        if parameter.high == 1:
            return 1 if generator.random() < zeros else value(1)
        per_head = parameter.name[0] == "i" or parameter.name[:2] in ("be", "al", "r_")
        return value(2.5) / size if per_head else value(1)

    model = catalogue()[key].model
    initial = {
        c.name: size * value(0.4 if c.name[0] == "I" else 1.2, 0.005 if c.name[0] == "I" else 0.1)
        for c in model.compartments
        if not c.optional or generator.random() < 0.3
    }
    if not any(initial.values()):
        initial[model.states[0]] = size
    scenario = {
        "parameters": {parameter.name: rate(parameter) for parameter in model.parameters},
        "initial": initial,
        "duration": generator.choice([1, 7, 60]),
    }
    if key == "network_sis":
        scenario["network"] = NETWORK
    if key == "ode_sir" and generator.random() < 0.6:
        scenario["vaccination"] = {"start": value(10), "base": value(0.2), "per_I": value(1) / size}
    if key == "mass_action_sir" and generator.random() < 0.4:
        scenario |= {"dt": 0.5, "changes": [{"at": value(9), "beta": value(2) / size}]}
    return scenario


def random_config(seed, counts=(1, 2, 3, 6), keys=None, names=None, **options):
    generator = random.Random(seed)
    options = {"size": generator.choice([1, 1, 1000]), **options}
    models = {}
    for key in keys or catalogue():
        count = generator.choice(counts)
        chosen = names[:count] if names else generator.sample(MISLEADING, count)
        models[key] = {"scenarios": {x: random_scenario(generator, key, **options) for x in chosen}}
        if axes := catalogue()[key].sweep:
            models[key]["sweep"] = {axis.name: {"points": 12} for axis in axes}
    return {"report": {"renderer": "embedded"}, "models": models}


def build(folder, config, *, draw=True, documents=("report.pdf",)):
    """Run the workflow's jobs in this process. Without `draw` the figures are blank."""
    Study(folder).build(config, [f"results/{name}" for name in documents], draw=draw)
    return folder / "results"
