"""Random valid configs: none may crash or be refused, and the verdicts must be right.

Usage: python benchmarks/random_configs.py [FIRST [LAST]] [--pdfs-only] [--keep FOLDER]

Each config draws one model's scenarios and sweep at random, beside plain ones for the rest of the
assignment. Rates run from 1e-5 to 10, in densities or head counts, with zeros and exact thresholds.
All is simulated, verified and put into the text. One config in ten also varies what moves the
layout: the number of scenarios, the titles and the paper. Its figures are drawn, and its two PDFs
are set and checked as in a build.
"""

import argparse
import contextlib
import logging
import math
import multiprocessing
import random
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Any

from in_process import Study
from verdicts import oracle

from epireport.document.checks import Limits
from epireport.document.layout import DOCUMENTS, PROVENANCE
from epireport.document.render import render
from epireport.models.catalogue import catalogue
from epireport.storage.files import read_json
from epireport.storage.tables import read_table

PLAIN = {
    "sir": ({"i": 0.9, "r": 0.2}, {"S": 0.99, "I": 0.01, "R": 0}),
    "two_sex_sir": (
        {"i_m": 0.5, "i_f": 0.8, "r_m": 0.4, "r_f": 0.35},
        {"S_m": 0.99, "I_m": 0.01, "R_m": 0, "S_f": 0.99, "I_f": 0.01, "R_f": 0},
    ),
    "sis": ({"i": 0.9, "r": 0.3}, {"S": 0.98, "I": 0.02}),
}
#: The seconds after which a config counts as failed.
PATIENCE = 150
WORDS = ("flu", "in a school", "after the holidays", "with 50% vaccinated", "(second wave)", "of")
#: The rates that are per head, and so shrink as the population grows.
PER_HEAD = re.compile(r"i(_.)?|alpha|beta(_bar)?")


class _Draw:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.size = self.random.choice([1, 1, 1000, 5_000_000])
        # Half of the configs have rates of one order, as real ones do. In the rest any may meet.
        self.pace = 10 ** self.random.uniform(-4, 0) if self.random.random() < 0.5 else None

    def number(self, low: float, high: float, zeros: float = 0.06) -> float:
        if self.random.random() < zeros:
            return 0
        return float(f"{10 ** self.random.uniform(math.log10(low), math.log10(high)):.2g}")

    def rate(self, high: float = 10, per: float = 1) -> float:
        low, top = (self.pace / 10, self.pace * 10) if self.pace else (1e-5, 10)
        return min(self.number(low / per, top / per), high)

    def scenario(self, key: str) -> dict[str, Any]:
        model, size = catalogue()[key].model, self.size
        parameters = {}
        for p in model.parameters:
            is_per_head = PER_HEAD.fullmatch(p.name) or (key == "gonorrhoea" and p.name[0] == "r")
            parameters[p.name] = self.rate(
                p.high, size if is_per_head else 1 / size if p.name == "B" else 1
            )
        initial = {
            x.name: self.number(
                size * (1e-6 if x.name[0] == "I" else 0.05), size, 0.4 if x.name[0] == "R" else 0.06
            )
            for x in model.compartments
            if not x.optional or self.random.random() < 0.3
        }
        if key.startswith("measles") and self.random.random() < 0.7 and parameters["alpha"]:
            initial["S"] = float(f"{self.random.uniform(0.7, 1.2) / parameters['alpha']:.3g}")
        if not any(initial.values()):
            initial[model.states[0]] = size
        scenario = {
            "parameters": parameters,
            "initial": initial,
            "duration": self.random.choice([1, 7, 60, 400]),
        }
        if self.random.random() < 0.15:
            parameters |= _at_threshold(key, parameters | initial)
        return scenario | self.options(key)

    def options(self, key: str) -> dict[str, Any]:
        if key == "network_sis":
            return {"network": "data/districts.csv", "directed": self.random.random() < 0.3}
        if key == "ode_sir" and self.random.random() < 0.6:
            rates = {
                x: self.rate(per=1 if x == "base" else self.size)
                for x in self.random.sample(["base", "per_S", "per_I", "per_R"], 2)
            }
            return {"vaccination": {"start": self.number(0.1, 1000), **rates}}
        if key == "mass_action_sir" and self.random.random() < 0.4:
            change = {"at": self.number(0.5, 100), "beta": self.rate(per=self.size)}
            return {"dt": self.random.choice([0.1, 0.5, 1, 3]), "changes": [change]}
        return {}

    def sweep(self, key: str) -> dict[str, Any]:
        axes: dict[str, Any] = {}
        for p in catalogue()[key].sweep:
            axes[p.name] = {"points": self.random.choice([2, 5, 12])}
            low, high = sorted(
                self.rate(p.high, self.size if PER_HEAD.fullmatch(p.name) else 1) for _ in range(2)
            )
            if self.random.random() < 0.4 and low < high:
                axes[p.name] |= {"from": self.random.choice([0, low]), "to": high}
        return axes


def _at_threshold(key: str, values: dict[str, float]) -> dict[str, str]:
    """A rate that makes the reproduction number exactly 1, as a fraction."""
    v = {name: Fraction(repr(value)) for name, value in values.items()}
    try:
        name, value = {
            "sir": lambda: ("i", v["r"] / v["S"]),
            "sis": lambda: ("i", v["r"] / (v["S"] + v["I"])),
            "two_sex_sir": lambda: ("i_m", v["r_m"] * v["r_f"] / (v["i_f"] * v["S_m"] * v["S_f"])),
            "measles": lambda: ("B", v["p"] / v["alpha"]),
            "mass_action_sir": lambda: ("beta", v["gamma"] / v["S"]),
            "ode_sir": lambda: ("beta", v["gamma"] / v["S"]),
        }[key]()
    except (KeyError, ZeroDivisionError):
        return {}
    return {name: str(value)}


def has_pdfs(seed: int) -> bool:
    """Whether that config is taken as far as its PDFs."""
    return seed % 10 == 0


def _vary_layout(config: dict[str, Any], key: str, seed: int) -> None:
    """It has random numbers of its own, so the rest of the config does not depend on it."""
    draw = _Draw(seed)
    draw.random = chance = random.Random(f"layout {seed}")

    def title(*lengths: int) -> str:
        words = " ".join(chance.choices(WORDS, k=chance.choice(lengths))).capitalize()
        return words.replace(" ", "_") if chance.random() < 0.15 else words

    config["report"] |= {"title": title(2, 5, 12), "paper": chance.choice(["a4", "letter"])}
    if chance.random() < 0.5:
        config["report"] |= {"subtitle": title(2, 8), "author": ["A. Student", "B. Student"]}
    # Most models go to the supplement, so one of the report's parts varies too.
    for name in dict.fromkeys([key, chance.choice(list(PLAIN))]):
        scenarios = config["models"][name]["scenarios"]
        for k in range(len(scenarios), chance.choice([1, 2, 3, 4, 6, 12])):
            scenarios[f"case_{k + 1}"] = draw.scenario(name)
        for k, scenario in enumerate(scenarios.values(), 1):
            if chance.random() < 0.6:
                scenario["title"] = f"{title(1, 2, 4):.77} {k}"


def random_config(seed: int) -> tuple[str, dict[str, Any]]:
    """The model that is drawn at random, and the config."""
    draw, key = _Draw(seed), list(catalogue())[seed % len(catalogue())]
    models: dict[str, Any] = {
        name: {
            "scenarios": {"plain": {"parameters": rates, "initial": state, "duration": 30}},
            "sweep": {p.name: {"points": 4} for p in catalogue()[name].sweep},
        }
        for name, (rates, state) in PLAIN.items()
    }
    names = ["first_case", "second_case"][: draw.random.choice([1, 1, 2])]
    models[key] = {"scenarios": {name: draw.scenario(key) for name in names}}
    if catalogue()[key].sweep:
        models[key]["sweep"] = draw.sweep(key)
    config = {"report": {"renderer": "embedded"}, "models": models}
    if has_pdfs(seed):
        _vary_layout(config, key, seed)
    return key, config


def try_config(study: Study, seed: int) -> Counter[str]:
    """Build one config and judge its verdicts. Returns how the comparisons came out."""
    key, config = random_config(seed)
    study.build(config, ["results/quarto/report.qmd"], draw=has_pdfs(seed))
    results, outcomes = study.folder / "results", Counter[str]()
    for row in read_table(results / key / "summary.csv"):
        for column, right in oracle(
            key, config["models"][key]["scenarios"][row["scenario"]]
        ).items():
            assert row[column] == right, (
                f"{row['scenario']}: {column} is {row[column]}, not {right}"
            )
            outcomes["by the oracle"] += 1
    for name in ("report", "supplement"):
        text = (results / f"quarto/{name}.qmd").read_text("utf-8")
        assert not re.search(r"\b(None|nan|inf)\b", text), f"the {name} prints a missing value"
    outcomes.update(
        row["outcome"]
        for path in (results / key).glob("verified-*.csv")
        for row in read_table(path)
    )
    return outcomes


def _set_pdf(folder: Path, name: str) -> None:
    with contextlib.chdir(folder):
        limits = Limits.of(read_json(PROVENANCE)["config"]["report"])
        render(f"results/{name}.pdf", "embedded", limits._asdict())


def try_pdfs(study: Study, seed: int, keep: Path | None = None) -> Counter[str]:
    """Set and check the PDFs of the config that was built last. A draft is kept too."""
    results = study.folder / "results"
    for path in results.glob("*.pdf"):
        path.unlink()
    # Typst holds on to 200 MB for each document that a process has set.
    with multiprocessing.get_context("forkserver").Pool(len(DOCUMENTS)) as pool:
        try:
            pool.starmap(_set_pdf, [(study.folder, name) for name in DOCUMENTS])
        finally:
            if keep:
                keep.mkdir(parents=True, exist_ok=True)
                for path in results.glob("*.pdf"):
                    shutil.copyfile(path, keep / f"{seed}-{path.name}")
    return Counter(PDFs=len(DOCUMENTS))


def _give_up(*_: object) -> None:
    raise TimeoutError(f"it took over {PATIENCE} s")


def main(first: int, last: int, pdfs_only: bool, keep: Path | None) -> int:
    """Try the configs with these seeds, and print each that fails and then the totals."""
    logging.getLogger("epireport").setLevel(logging.ERROR)
    signal.signal(signal.SIGALRM, _give_up)
    totals = Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        study = Study(Path(scratch))
        seeds = [seed for seed in range(first, last) if has_pdfs(seed) or not pdfs_only]
        # In this order the most is left over from one config for the next.
        for seed in sorted(seeds, key=lambda x: (not has_pdfs(x), x // 90, x % len(catalogue()))):
            began = time.process_time()
            signal.alarm(PATIENCE)
            try:
                totals += try_config(study, seed) + Counter(["configs"])
                if has_pdfs(seed):
                    totals += try_pdfs(study, seed, keep)
            except (Exception, SystemExit) as error:  # a refused config exits
                key, config = random_config(seed)
                totals["failed"] += 1
                where = traceback.extract_tb(error.__traceback__)[-1]
                print(
                    f"FAILED {seed} {key}: {config['models'][key]}\n{where}: {error!s:.900}",
                    flush=True,
                )
            if (taken := time.process_time() - began) > 20:
                print(f"SLOW {seed} {random_config(seed)[0]}: {taken:.0f} s", flush=True)
    signal.alarm(0)
    print(dict(totals))
    return min(totals["failed"], 1)


if __name__ == "__main__":
    multiprocessing.set_forkserver_preload(["__main__", "epireport.document.legibility", "typst"])
    parser = argparse.ArgumentParser(description="Try the configs of the seeds FIRST to LAST - 1.")
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("last", type=int, nargs="?", default=1000)
    parser.add_argument("--pdfs-only", action="store_true", help="skip the configs without PDFs")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to copy the PDFs")
    sys.exit(main(**vars(parser.parse_args())))
