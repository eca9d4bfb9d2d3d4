import math
import random

import pytest
from declarations import declare

from epireport.model import notation
from epireport.model.expressions import ExpressionError, parse
from epireport.model.field import Field
from epireport.models.sir.equations import MODEL


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9**9", "too large"),
        ("((9*S)^99)^99", "power above 100"),
        ("1/0", "undefined"),
        ("(-1)^0.5", "undefined"),
        ("__import__('os')", "is no function"),
        ("S.real", "Use only numbers"),
        ("2 S", r"Write \* for a product"),
        ("ln(S)", "Did you mean 'log'"),
        ("min(S)", "two or more"),
        ("(S + I", "do not match"),
        ("S +", "ends where"),
        ("(" * 300 + "S" + ")" * 300, "too deeply"),
        ("S+" * 900 + "S", "too many terms"),
    ],
)
def test_what_is_not_in_the_grammar_is_refused(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse(text)


def value(text, **values):
    return Field(declare("ode", "S", "S", {"-> S": text}), {"S": 2} | values).floats(
        "change", [2.0]
    )[0]


def test_any_name_is_the_users():
    names = ["lambda", "E", "I", "N", "gamma", "beta", "x0", "ratio", "e", "β", "is"]
    assert value("*".join(names) + "*exp(1)", **dict.fromkeys(names, 2)) == pytest.approx(
        2**11 * math.e
    )


def test_random_expressions_have_the_value_that_python_gives_them():
    generator = random.Random(0)

    def expression(depth):
        if not depth:
            return generator.choice(["S", "a", "3", "0.5", "1e-1"])
        shape = generator.choice(
            [
                "{} + {}",
                "{} - {}",
                "{}*{}",
                "{}/{}",
                "-{} + {}",
                "({})**2/{}",
                "max({}, {})",
                "exp(-a)*min({}, {})",
                "a**-S*({} + {})",
            ]
        )
        return shape.format(expression(depth - 1), expression(generator.randrange(depth)))

    for text in (f"a + {expression(3)}" for _ in range(60)):
        expected = eval(text, {"S": 2.0, "a": 0.7, "exp": math.exp})
        assert value(text.replace("**", "^", 1), a=0.7) == pytest.approx(expected), text


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("I^2", "{I}^{2}"),
        ("S*(1 - exp(-i*I))", "S (1 - e^{-i I})"),
        ("a - (b - c)/(d*2)", r"a - \frac{b - c}{d \cdot 2}"),
        ("lambda*min(I, 3e-4)", r"\lambda \min(I, 3{\times}10^{-4})"),
    ],
)
def test_an_amount_is_typeset_as_written(text, latex):
    assert notation.amount(MODEL, text) == latex


def test_a_formula_keeps_its_slashes_unambiguous():
    assert (
        notation.formula(MODEL, "0 < S_m_inf <= (r/i)*a/(b*c)")
        == r"0 < S_{m,\infty} \le (r/i) a/(b c)"
    )
