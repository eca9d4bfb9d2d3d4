"""The config blocks that name a user's data."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
)

from epireport.config.fields import Block, FilePath, Line, Name, NonNegative, Positive, number

TITLE = "What readers see; by default the name, with spaces for its underscores"
ESTIMATE = "estimate"


def _or_estimate(kind: Any, wanted: str) -> Any:
    adapter = TypeAdapter(kind)

    def parse(given: Any) -> Any:
        try:
            return given if given == ESTIMATE else adapter.validate_python(given)
        except ValidationError:
            raise ValueError(f"'{given}' is not allowed. Use {wanted}, or 'estimate'.") from None

    schema = {"type": ["number", "string"], "x-wanted": f"{wanted}, or `estimate`"}
    return Annotated[Any, PlainValidator(parse), WithJsonSchema(schema)]


def _one_or_several(wanted: str) -> Any:
    one, several = TypeAdapter(Name), TypeAdapter(list[Name])

    def parse(given: Any) -> Any:
        try:
            return (several if isinstance(given, list) else one).validate_python(given)
        except ValidationError:
            raise ValueError(f"expected {wanted}.") from None

    schema = {"type": ["string", "number", "array"], "x-wanted": wanted}
    return Annotated[Any, PlainValidator(parse), WithJsonSchema(schema)]


Headings: Any = _one_or_several("a heading, or a list of them")
Choice: Any = _one_or_several("a value, or a list of values whose rows are added up")
Reported: Any = _or_estimate(number(0, 1, positive=True), "a share above 0 and at most 1")
Immune: Any = _or_estimate(number(0, 1), "a share from 0 to 1")
Infectives: Any = _or_estimate(Positive, "a number above 0")


class Columns(Block):
    """Counts over time, in a table."""

    file: FilePath = Field(description="The path of the table")
    time: Headings = Field(
        None,
        description="The column of numbers, years or dates, or `[year, week]`. Leave it and "
        "`value` out if the dates run across the header",
    )
    value: Name | None = Field(None, description="The heading, or number, of the column of counts")
    where: dict[Name, Choice] | None = Field(
        None,
        description="Keeps those rows: `{region: Upton}`",
        json_schema_extra={"x-wanted": "a value or a list, by heading"},
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year, where the dates leave it in doubt"
    )
    weeks: Literal["iso", "mmwr"] | None = Field(
        None, description="Whose weeks they are: ISO's if absent, or the CDC's"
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

    measure: Literal["prevalence", "incidence", "cumulative", "line_list"] = Field(
        description="A count is of those ill, of new cases, or a running total; or a row is a case"
    )
    dated: Literal["start", "end"] = Field(
        "end", description="The end of its interval that a count's date marks"
    )
    gaps: Literal["skip", "accumulate"] | None = Field(
        None, description="Whether the count after a gap holds the missing days; `skip` if absent"
    )
    population: Positive | None = Field(
        None, description="The number at risk. A declared model's `scenario` can stand for it"
    )
    reported: Reported = Field(None, description="The share of cases that is counted; 1 if absent")
    immune: Immune = Field(None, description="The share that is immune at `start`; 0 if absent")
    initial_infectives: Infectives = Field(
        None, description="How many were infective at `start`; 1 if absent"
    )
    illness: Positive | None = Field(
        None, description="The mean infectious period, in the series' unit of time, if it is known"
    )
    start: Name | None = Field(None, description="When they were; the first row's time if absent")
    models: Annotated[list[str], BeforeValidator(_models)] = Field(
        ["sir", "ode_sir"],
        description="Any of `sir`, `mass_action_sir`, `ode_sir` and `sis`, or declared models",
    )
    fixed: dict[Name, NonNegative] | None = Field(
        None,
        description="A declared model's parameters that are not fitted",
        json_schema_extra={"x-wanted": "numbers, by name"},
    )
    counts: Name | None = Field(
        None,
        description="Its flow or compartment that was counted; else new infections or prevalence",
    )
    scenario: Name | None = Field(None, description="Its scenario that gives the initial state")
    method: Literal["least_squares", "negative_binomial"] = Field(
        "least_squares", description="`negative_binomial` is a likelihood for overdispersed counts"
    )
    step: Positive | None = Field(
        None,
        description="The time that a map's step, or a declared model's unit, takes; by default 1, "
        "or less if the rows are closer",
    )
    unit: Name | None = Field(
        None, description="What a column of plain numbers counts, such as days"
    )
    total_cases: Positive | None = Field(
        None, description="How many were ill in all, if every case was counted. It is not fitted"
    )


class Recurrent(Counts):
    """A long series of measles. Plain numbers in its time column are weeks."""

    births: Positive | None = Field(None, description="Births a week")
    annual_births: Columns | None = Field(
        None, description="In place of `births`, a table of births by year, quarter or month"
    )
    alpha: Positive | None = Field(None, description="The infection coefficient of the measles map")
    mean_age: Positive | None = Field(
        None, description="In place of `alpha`, the mean age at infection in years"
    )


#: Each top-level key, with the schema of one of its entries.
SECTIONS = {"outbreaks": Outbreak, "recurrent": Recurrent}
