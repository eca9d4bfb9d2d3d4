"""A wrong result stops the build, whether it is wrong in the file or in the code that wrote it."""

import ast
import contextlib
import csv

import pytest
from builds import ROOT, edit, epireport
from in_process import Study, jobs

from epireport.build.job import run
from epireport.config.load import load_config
from epireport.errors import EpireportError
from epireport.models.catalogue import catalogue
from epireport.storage.tables import read_table

OPPOSITES = {"True": "False", "False": "True", "true": "false", "false": "true"}


def spoiled(cell):
    if cell in OPPOSITES:
        return OPPOSITES[cell]
    try:
        number = float(cell or 0)
    except ValueError:
        return "otherwise"
    return repr(1.01 * number if 0 < abs(number) < float("inf") else 0.5)


@pytest.mark.parametrize("key", catalogue())
def test_any_cell_of_a_summary_that_is_changed_is_named_with_both_values(tmp_path, key):
    config = load_config(catalogue())
    name, block = next(iter(config["models"][key]["scenarios"].items()))
    config["models"][key]["scenarios"] = {name: block}
    target = f"results/{key}/verified-scenarios.csv"
    Study(tmp_path).build(config, [target])
    path = tmp_path / f"results/{key}/summary.csv"
    with path.open(encoding="utf-8") as stream:
        (row,) = csv.DictReader(stream)

    with contextlib.chdir(tmp_path):
        verify = jobs([target], tmp_path / "study.yaml", defaults=False)[-1]
        for column in list(row)[1:]:
            with path.open("w", encoding="utf-8", newline="") as stream:
                csv.writer(stream).writerows([row, (row | {column: spoiled(row[column])}).values()])
            with pytest.raises(EpireportError, match=f"{name}, {column}: it has .*, but by .* is"):
                run(verify.task)


def test_an_edited_summary_stops_the_build(project):
    path = project / "results/sis/summary.csv"
    level = read_table(path)[0]["I_inf"]
    path.write_text(path.read_text("utf-8").replace(repr(level), repr(1.01 * level)), "utf-8")
    done = epireport(project, "build", check=False)
    assert done.returncode
    assert f"common_cold, I_inf: it has {1.01 * level:.10g}" in " ".join(done.stdout.split())


def test_every_column_of_the_default_results_has_a_second_route(built):
    files = list(built.glob("results/*/verified-*.csv"))
    records = [row for path in files for row in read_table(path)]
    assert {path.parent.name for path in files} >= {*catalogue(), "outbreaks"}
    assert [row for row in records if row["route"] == "no route"] == []
    assert sum(row["outcome"] == "undecided" for row in records) < len(records) / 200


ERRORS = {
    "S + I for S": (
        "sir/analysis.py",
        'v["i"] * v["S"], v["r"])\n',
        'v["i"] * (v["S"] + v["I"]), v["r"])\n',
    ),
    "epidemic as R > 1": (
        "sir/analysis.py",
        '"epidemic": is_epidemic(values)',
        '"epidemic": reproduction_number(values) > 1',
    ),
    "no root": ("two_sex_sir/analysis.py", "return math.sqrt(ratio(", "return float(ratio("),
    "sexes swapped in a verdict": (
        "two_sex_sir/analysis.py",
        'epidemic["m"] + 2 * epidemic["f"]',
        'epidemic["f"] + 2 * epidemic["m"]',
    ),
    "sexes swapped in a sweep": (
        "two_sex_sir/sweep.py",
        'now["above_m"] + 2 * now["above_f"]',
        'now["above_f"] + 2 * now["above_m"]',
    ),
    "the mass-action level": (
        "sis/analysis.py",
        "return concave_root(lambda x: -(S + I - x) * mp.expm1(-i * x) - r * x, S + I)",
        "return S + I - r / i",
    ),
    "critical p halved": (
        "measles/analysis.py",
        '"critical_p": float(product)',
        '"critical_p": float(product / 2)',
    ),
    "4 + p": ("measles/sweep.py", "b >= 4 - p", "b >= 4 + p"),
    "rates swapped": (
        "gonorrhoea/analysis.py",
        'v[f"r_{y}"] * (v[f"a_{x}"] + v[f"r_{x}"]',
        'v[f"r_{x}"] * (v[f"a_{x}"] + v[f"r_{y}"]',
    ),
    "a peak without its 1 +": ("ode_sir/closed_forms.py", "(1 + top)", "top"),
    "a printed formula": ("sir/claims.py", '"0 < S_inf < r/i"', '"0 < S_inf < i/r"'),
}


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.long
def test_a_plausible_error_in_the_code_stops_the_build(project, error):
    file, right, wrong = ERRORS[error]
    edit(project / "src/epireport/models" / file, right, wrong)
    key = file.partition("/")[0]
    stage = {"sweep.py": "verified-illustrations", "claims.py": "claims"}
    target = f"results/{key}/{stage.get(file.partition('/')[2], 'verified-scenarios')}.csv"
    done = epireport(project, "build", target, "--cores", "1", check=False)
    assert done.returncode
    assert "second route" in done.stdout or "is false of" in done.stdout


@pytest.mark.parametrize("key", catalogue())
def test_a_verification_borrows_nothing_from_what_it_verifies(key):
    source = (ROOT / f"src/epireport/models/{key}/verification.py").read_text("utf-8")
    imported = {x.module for x in ast.walk(ast.parse(source)) if isinstance(x, ast.ImportFrom)}
    own = {name.rpartition(".")[2] for name in imported if f"models.{key}" in name}
    assert own - {"setting"} == {"equations"}  # `setting` reads a network's files
