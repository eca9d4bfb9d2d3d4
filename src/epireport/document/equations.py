"""A model's equations, broken into lines and blocks that fit a page."""

from epireport.model import notation
from epireport.model.declaration import Model

WIDEST, TALLEST = 58, 10


def _lines(left: str, terms: list[str]) -> list[str]:
    rows = [terms[0]]
    for term in terms[1:]:
        if notation.printed_width(rows[-1] + term) > WIDEST:
            rows.append(term)
        else:
            rows[-1] += f" {term}"
    return [f"{left} &= {rows[0]}", *(f"&\\quad {{}} {row}" for row in rows[1:])]


def _blocks(equations: list[list[str]], end: str) -> list[str]:
    blocks: list[list[str]] = []
    for k, lines in enumerate(equations, 1):
        if not blocks or len(blocks[-1]) + len(lines) > TALLEST + 2 * (k + 2 > len(equations)):
            blocks.append([])
        blocks[-1] += [*lines[:-1], lines[-1] + (end if k == len(equations) else ",")]
    return ["\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}" for lines in blocks]


def balances(model: Model) -> list[str]:
    """The equation of each compartment. They end a sentence, unless a shorthand is to follow."""
    equations = [_lines(*notation.equation_parts(model, state)) for state in model.states]
    return _blocks(equations, "," if model.shorthand else ".")


def shorthand(model: Model) -> list[str]:
    """What each name in them stands for."""
    time = "t" if model.kind == "map" else ""
    equations = [
        _lines(notation.symbol(model, name), notation.signed_terms(model, text, time))
        for name, text in model.shorthand
    ]
    return _blocks(equations, ".")


def inline_shorthand(model: Model) -> list[str]:
    """The same, if it is short enough to stand in a sentence."""
    time = "t" if model.kind == "map" else ""
    formulas = [
        f"{notation.symbol(model, name)} = {notation.amount(model, text, time, stacked=False)}"
        for name, text in model.shorthand
    ]
    return formulas if sum(map(notation.printed_width, formulas)) < WIDEST * 0.8 else []
