"""The config blocks that name a user's data."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from epireport.config.fields import Block, FilePath, Line, Name, Positive
from epireport.config.spec import Catalogue, Fault
from epireport.readers.datafiles import file_fault
from epireport.spelling import did_you_mean

TITLE = "What readers see; by default the name, with spaces for its underscores"


class Columns(Block):
    """Two columns of a table."""

    file: FilePath = Field(description="The path of the table")
    time: Name = Field(description="The heading, or number, of a column of numbers, years or dates")
    value: Name = Field(description="The heading, or number, of the column of counts")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year, where the dates leave it in doubt"
    )


class Counts(Columns):
    """Part of a series of cases, with its credit."""

    title: Name | None = Field(None, description=TITLE)
    first: Name | None = Field(None, alias="from", description="The first time to use")
    until: Name | None = Field(None, description="The last time to use")
    source: Line | None = Field(None, description="Whom the data are from, as it is to be printed")
    cite: Name | None = Field(None, description="The key of the source in `report/references.bib`")


def _models(given: Any) -> Any:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


class Outbreak(Counts):
    """One outbreak in a closed population."""

    measure: Literal["prevalence", "incidence"] = Field(
        description="Whether a count is of those ill, or of new cases since the row before"
    )
    population: Positive = Field(description="The number at risk")
    initial_infectives: Positive = Field(1.0, description="How many were infective at `start`")
    start: Name | None = Field(None, description="When they were; the first row's time if absent")
    models: Annotated[list[str], BeforeValidator(_models)] = Field(
        ["sir", "ode_sir"], description="Any of `sir`, `mass_action_sir`, `ode_sir` and `sis`"
    )
    method: Literal["least_squares", "negative_binomial"] = Field(
        "least_squares", description="`negative_binomial` is a likelihood for overdispersed counts"
    )
    step: Positive | None = Field(
        None, description="The time that one step of a map takes; 1 unless the rows are closer"
    )
    unit: Name | None = Field(
        None, description="What a column of plain numbers counts, such as days"
    )
    total_cases: Positive | None = Field(
        None, description="How many were ill in all, to set beside the fits. It is not fitted"
    )


class Recurrent(Counts):
    """A long series of measles. Plain numbers in its time column are weeks."""

    births: Positive | None = Field(None, description="Births a week")
    annual_births: Columns | None = Field(
        None, description="In place of `births`, a table of years and the births in each"
    )
    alpha: Positive | None = Field(None, description="The infection coefficient of the measles map")
    mean_age: Positive | None = Field(
        None, description="In place of `alpha`, the mean age at infection in years"
    )


def _common(block: Mapping[str, Any]) -> Iterator[Fault]:
    if problem := file_fault(block["file"]):
        yield ("file",), problem
    if block["time"] == block["value"]:
        yield ("value",), "names the same column as 'time'. Name the column of counts."
    if not block.get("cite", "x").replace("-", "_").replace(":", "_").isidentifier():
        yield ("cite",), "is not a key. Use letters and digits, as in report/references.bib."


def outbreak_faults(block: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
    """Faults that lie between the values of an outbreak's block."""
    yield from _common(block)
    fittable = [key for key, spec in catalogue.items() if spec.fit]
    for key in block["models"]:
        if key not in fittable:
            yield ("models",), f"'{key}' cannot be fitted. {did_you_mean(key, fittable)}"
    if not block["models"] or len(set(block["models"])) < len(block["models"]):
        yield ("models",), f"must name each model once. Choose from: {', '.join(fittable)}."
    if block["initial_infectives"] >= block["population"]:
        yield ("initial_infectives",), "leaves no one susceptible. Make it less than 'population'."


def recurrent_faults(block: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
    """Faults that lie between the values of a recurrent series' block."""
    yield from _common(block)
    if ("alpha" in block) == ("mean_age" in block):
        yield (), "needs exactly one of 'alpha' and 'mean_age'. Add or remove one."
    given = {"births", "annual_births"} & block.keys()
    if len(given) == 2 or (not given and "alpha" in block):
        yield (), "needs exactly one of 'births' and 'annual_births'. Add or remove one."
    if "annual_births" in block:
        yield from ((("annual_births", *keys), x) for keys, x in _common(block["annual_births"]))


#: Each top-level key, with the schema and the further checks of one of its entries.
SECTIONS = {"outbreaks": (Outbreak, outbreak_faults), "recurrent": (Recurrent, recurrent_faults)}
