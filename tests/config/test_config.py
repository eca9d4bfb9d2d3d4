import json

import jsonschema
import pytest
import yaml
from builds import ROOT

from epireport.build import reference
from epireport.config.load import load_config
from epireport.errors import EpireportError
from epireport.models.catalogue import catalogue

SCENARIO = """\
models:
  sir:
    scenarios:
      café:
        parameters: {i: 0.9, r: 0.2}
        initial: {S: 99, I: 1, R: 0}
        duration: 10
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, *entries):
        (tmp_path / "my.yaml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return load_config(catalogue(), [tmp_path / "my.yaml"], entries)

    return run


def mine(config):
    return config["models"]["sir"]["scenarios"]["café"]


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("3e-4", 3e-4),
        ("1/7", 1 / 7),
        ("1 / 7", 1 / 7),
        ("010", 10),
        ("'.5'", 0.5),
        ("1_000", 1000),
        ("1E+2", 100),
        ("-0", 0),
    ],
)
def test_numbers_as_people_type_them(load, typed, value):
    assert mine(load(SCENARIO.replace("0.9", typed)))["parameters"]["i"] == value


@pytest.mark.parametrize(
    "content",
    [
        SCENARIO.replace("\n", "\r\n").encode("utf-8-sig"),
        SCENARIO.encode("utf-16"),
        SCENARIO.encode("cp1252"),
        SCENARIO.replace("é", "e\u0301"),
        json.dumps(yaml.safe_load(SCENARIO), indent="\t"),
        SCENARIO.replace(
            "parameters: {i: 0.9, r: 0.2}", "parameters: {<<: &base {i: 5, r: 0.2}, i: 0.9}"
        ),
    ],
)
def test_the_way_it_is_saved_makes_no_difference(load, content):
    assert load(content) == load(SCENARIO)


@pytest.mark.parametrize("name", ["no", "010", "1.50", "null", "2024-01-01"])
def test_a_name_stays_text(load, name):
    assert name in load(SCENARIO.replace("café", name))["models"]["sir"]["scenarios"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "0.9",
            "0,9",
            r"line 5: models.sir.scenarios.café.parameters.i: '0,9' has a comma. Write 0.9",
        ),
        ("0.2", "0,2", r"line 5: .*parameters.r: '0,2' has a comma"),
        ("duration: 10", "duration: 1,5", r"line 7: .*has a comma"),
        ("0.9", "yes", r"parameters.i: 'yes' is not a number"),
        ("0.9", ".nan", r"parameters.i: '.nan' is not a number"),
        ("0.9", "inf", r"'inf' is not a number"),
        ("0.9", "1e999", r"past the limits"),
        ("0.9", "1/0", r"divides by zero"),
        ("0.9", "-1", r"-1 is not allowed. Use a number that is at least 0"),
        ("0.2", "1.5", r"parameters.r: 1.5 is not allowed. Use a number from 0 to 1"),
        ("duration: 10", "duration: 2.5", r"Use a whole number from 1 to 100,000"),
        ("duration: 10", "duration: 1e9", r"Use a whole number from 1 to 100,000"),
        (
            "duration: 10",
            "duration: 10\n        duration: 20",
            r"line 8: .*also given at my.yaml, line 7",
        ),
        ("duration", "durration", r"line 7: .*durration: unknown key. Did you mean 'duration'\?"),
        ("  sir:", "  SIR:", r"line 2: models.SIR: unknown key. Did you mean 'sir'\?"),
        ("        initial", "\tinitial", r"line 6: .*has a tab. Use spaces"),
        ("sir:\n", "sir:\xa0\n", r"line 2: .*no-break space"),
        ("i: 0.9, ", "", r"line 5: .*parameters.i: is missing"),
        ("S: 99, I: 1", "S: 0, I: 0", r"line 6: .*the population is empty"),
        ("duration: 10", "duration: [10", r"not valid YAML"),
        ("café", "x" * 81, r"Use from 1 to 80"),
        (
            "    scenarios:",
            "    sweep: {i: {from: 2, to: 1}}\n    scenarios:",
            r"sweep.i.to: must exceed",
        ),
        (
            "    scenarios:",
            "    sweep: {i: {points: 99999}, r: {points: 99999}}\n    scenarios:",
            r"at most 100,000,000",
        ),
        (
            "      café:",
            "      outbrek: null\n      café:",
            r"none to remove. Did you mean 'outbreak'",
        ),
        (
            "models:",
            "report: {renderer: latex}\nmodels:",
            r"report.renderer: 'latex' is not allowed",
        ),
        ("models:", "report: {title: {{< x >}}}\nmodels:", r"quotes"),
        (
            "models:",
            "outbreaks: {boarding_school: {file: data/bording.csv}}\nmodels:",
            r"there is no file",
        ),
        (
            "models:",
            "outbreaks: {boarding_school: {models: [ode]}}\nmodels:",
            r"Did you mean 'ode_sir'",
        ),
        ("models:", "a: &a [*a]\nmodels:", r"nests or repeats itself"),
        (
            "models:\n",
            "report: {pages: {min: 25}}\nmodels:\n",
            r"report.pages: asks for at least 25 and at most 20",
        ),
    ],
)
def test_a_fault_names_its_place_and_its_cure(load, old, new, message):
    with pytest.raises(EpireportError, match=rf"(?s)my\.yaml.*{message}"):
        load(SCENARIO.replace(old, new))


def test_all_faults_are_listed_at_once(load):
    faulty = SCENARIO.replace("0.9", "no").replace("initial", "inital")
    with pytest.raises(EpireportError, match="has 4 errors"):
        load(faulty + "  network_sis: {scenarios: {open_roads: {network: nowhere}}}\ntitle: x\n")


def test_too_many_scenarios_are_refused(load):
    copies = "".join(f"      s{k}: *one\n" for k in range(200))
    with pytest.raises(EpireportError, match="Keep at most 200"):
        load(SCENARIO.replace("café:", "café: &one") + copies)


def test_a_key_with_nothing_after_it_removes_nothing(load):
    assert load(
        "models:\n  sir:\n    scenarios:\n      outbreak:\n        # duration: 5\noutbreaks:\n"
    ) == load("")
    with pytest.raises(EpireportError, match=r"line 2: report.title: has no value"):
        load("report:\n  title:\n")


def test_layers_merge_and_null_removes(load):
    entry = "models={sir: {scenarios: {weak: null, outbreak: {duration: 010}}}, measles: null}"
    config = load(SCENARIO + "outbreaks: null\n", entry)
    scenarios = config["models"]["sir"]["scenarios"]
    assert (scenarios["outbreak"]["duration"], scenarios["outbreak"]["parameters"]["i"]) == (
        10,
        0.9,
    )
    assert ("café" in scenarios, "weak" in scenarios) == (True, False)
    assert ("measles" in config["models"], config["outbreaks"]) == (False, {})


@pytest.mark.parametrize("name", ["schema.json", "README.md"])
def test_the_reference_has_not_drifted(name):
    assert (ROOT / "config" / name).read_text("utf-8") == reference.generated()[name], (
        "run: make reference"
    )


def test_an_editor_accepts_the_default_config_and_not_a_wrong_one():
    schema = json.loads((ROOT / "config/schema.json").read_bytes())
    jsonschema.validate(yaml.safe_load((ROOT / "config/config.yaml").read_bytes()), schema)
    for wrong in (SCENARIO.replace("0.2", "2"), SCENARIO.replace("duration", "length")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(wrong), schema)


def test_a_mistyped_scenario_suggests_the_one_that_was_meant(load):
    with pytest.raises(EpireportError, match="Or did you mean to change 'outbreak'") as error:
        load("models: {sir: {scenarios: {outbrake: {duration: 5}}}}")
    assert str(error.value).count("did you mean") == 1


@pytest.mark.parametrize(("typed", "offered"), [("0,15", False), ("0,150", False), ("1,500", True)])
def test_thousands_are_offered_only_where_they_could_be_meant(load, typed, offered):
    with pytest.raises(EpireportError, match="has a comma") as error:
        load(SCENARIO.replace("0.9", typed))
    assert ("thousands" in str(error.value)) == offered


@pytest.mark.parametrize(
    ("added_row", "change", "kept"),
    [
        ("", "file: mine.csv", {"source", "cite", "total_cases"}),
        ("15,2", "population: 700", {"source", "cite", "total_cases"}),
        ("15,2", "file: mine.csv", set()),
        ("15,2", "file: mine.csv, source: me", {"source"}),
    ],
)
def test_other_data_do_not_inherit_a_credit(load, tmp_path, added_row, change, kept):
    shipped = (ROOT / "data/boarding_school.csv").read_bytes()
    (tmp_path / "mine.csv").write_bytes(shipped + added_row.encode())
    block = load(f"outbreaks: {{boarding_school: {{{change}}}}}")["outbreaks"]["boarding_school"]
    assert block.keys() & {"source", "cite", "total_cases"} == kept
