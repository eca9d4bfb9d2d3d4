"""LaTeX for a declaration or a formula, with the terms in the order in which they were written."""

from collections.abc import Callable

from epireport.dynamics.expressions import Apply, Name, Node, Number, parse, parse_statement
from epireport.dynamics.model import Model

GREEK = frozenset(
    {"alpha", "beta", "gamma", "delta", "epsilon", "varepsilon", "zeta", "eta", "theta", "kappa"}
    | {"lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"}
    | {"Gamma", "Delta", "Theta", "Lambda", "Pi", "Sigma", "Phi", "Psi", "Omega"}
)
#: Names and indices with a meaning of their own in the formulas of propositions.
_SPECIAL = {"number": r"\mathcal{R}"}
_INDICES = {"inf": r"\infty", "next": "t+1", "plus": "+", "minus": "-"}

_RELATIONS = {"<=": r"\le", ">=": r"\ge", "->": r"\to"}


def _stem(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if len(word) == 1 else f"\\mathit{{{word}}}"


def _with_indices(stem: str, indices: list[str]) -> str:
    return f"{stem}_{{{','.join(indices)}}}" if indices else stem


def plain_symbol(name: str) -> str:
    """Typeset a name. What follows each underscore is a subscript."""
    stem, *indices = name.split("_")
    return _with_indices(_stem(stem), indices)


def symbol(model: Model, name: str, time: str = "") -> str:
    """Typeset a name. A compartment gets `time` as a subscript."""
    for parameter in model.parameters + model.inputs:
        if parameter.name == name and parameter.latex:
            return parameter.latex
    return plain_symbol(f"{name}_{time}" if time and name in model.states else name)


def _is(node: Node, *functions: str) -> bool:
    return isinstance(node, Apply) and node.function in functions


class _Typesetter:
    """`stacked` says whether / is set as a fraction or with a slash."""

    def __init__(self, name: Callable[[str], str], *, stacked: bool) -> None:
        self._name, self._stacked = name, stacked

    def _bracketed(self, node: Node, *looser: str) -> str:
        """In brackets, if it is one of the operations that bind less tightly."""
        is_loose = _is(node, *looser) and not (self._stacked and _is(node, "/"))
        return f"({self(node)})" if is_loose else self(node)

    def _product(self, left: Node, right: Node) -> str:
        is_negated = isinstance(left, Apply) and len(left.arguments) == 1 and _is(left, "-")
        first = self(left) if is_negated else self._bracketed(left, "+", "-", "/")
        second = self._bracketed(right, "+", "-", "/")
        return first + (r" \cdot " if second[0].isdigit() else " ") + second

    def __call__(self, node: Node) -> str:
        match node:
            case Name(name):
                return self._name(name)
            case Number(text):
                mantissa, _, exponent = text.lower().partition("e")
                return f"{mantissa}{{\\times}}10^{{{int(exponent)}}}" if exponent else mantissa
            case Apply("-", (operand,)):
                return "-" + self._bracketed(operand, "+", "-")
            case Apply("+", (left, right)):
                return f"{self(left)} + {self(right)}"
            case Apply("-", (left, right)):
                return f"{self(left)} - {self._bracketed(right, '+', '-')}"
            case Apply("*", (left, right)):
                return self._product(left, right)
            case Apply("/", (left, right)) if not self._stacked:
                return f"{self._bracketed(left, '+', '-')}/{self._bracketed(right, *'+-*/')}"
            case Apply("/" | "over", (left, right)):
                return f"\\frac{{{self(left)}}}{{{self(right)}}}"
            case Apply("^", (Name() | Number() as base, exponent)):
                return f"{{{self(base)}}}^{{{self(exponent)}}}"
            case Apply("^", (base, exponent)):
                return f"({self(base)})^{{{self(exponent)}}}"
            case Apply("exp", (argument,)):
                return f"e^{{{_Typesetter(self._name, stacked=False)(argument)}}}"
            case Apply("Exp", (argument,)):
                return f"\\exp\\left({self(argument)}\\right)"
            case Apply("sqrt", (argument,)):
                return f"\\sqrt{{{self(argument)}}}"
            case Apply("abs", (argument,)):
                return f"\\left|{self(argument)}\\right|"
            case Apply("log", (Name() as argument,)):
                return f"\\ln {self(argument)}"
        function = "ln" if node.function == "log" else node.function
        return f"\\{function}({', '.join(map(self, node.arguments))})"


def amount(model: Model, expression: str, time: str = "") -> str:
    """Typeset the amount of a flow."""
    return _Typesetter(lambda name: symbol(model, name, time), stacked=True)(parse(expression))


def formula(model: Model, text: str) -> str:
    """Typeset a formula of a proposition. `S_m_inf` has two indices, and `I_star` a star."""

    def name(word: str) -> str:
        if word in model.constants:
            return symbol(model, word)
        stem, *indices = word.split("_")
        head = _SPECIAL.get(stem) or _stem(stem)
        if "dot" in indices:
            return f"\\dot{{{head}}}"
        below = [_INDICES.get(index, index) for index in indices if index != "star"]
        return _with_indices(head, below) + ("^*" if "star" in indices else "")

    statement, show = parse_statement(text), _Typesetter(name, stacked=False)
    parts = [show(statement.sides[0])]
    for relation, side in zip(statement.relations, statement.sides[1:], strict=True):
        parts += [_RELATIONS.get(relation, relation), show(side)]
    return " ".join(parts)


def equation(model: Model, state: str) -> str:
    """The equation of one compartment, with `&` before its equals sign."""
    terms = [("+", flow.amount) for flow in model.flows if flow.target == state]
    terms += [("-", flow.amount) for flow in model.flows if flow.source == state]
    if model.kind == "ode":
        left, time = f"\\mathrm{{d}}{symbol(model, state)}/\\mathrm{{d}}t", ""
    else:
        left, time = symbol(model, state, "t+1"), "t"
        if ("-", state) in terms:  # everyone leaves, so nothing is carried over
            terms.remove(("-", state))
        else:
            terms.insert(0, ("+", state))
    right = " ".join(f"{sign} ({text})" for sign, text in terms).removeprefix("+ ") or "0"
    return f"{left} &= {amount(model, right, time)}"


def equations(model: Model, columns: int = 1) -> str:
    """All the equations as an `aligned` block, filled column by column."""
    cells = [equation(model, state) for state in model.states]
    rows = -(-len(cells) // columns)
    lines = [", \\quad & ".join(cells[row::rows]) for row in range(rows)]
    return "\\begin{aligned}\n" + ", \\\\\n".join(lines) + ".\n\\end{aligned}"
