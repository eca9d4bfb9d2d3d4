"""Models from the literature, declared briefly."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter
from epireport.model.expressions import names, parse


def declare(kind, states, infected, flows, **more):
    ends = [[end.strip() or None for end in arrow.split("->")] for arrow in flows]
    used = dict.fromkeys(name for amount in flows.values() for name in names(parse(amount)))
    constants = [name for name in used if name not in [*states.split(), "pi"]]
    return Model(
        "test",
        "Test",
        kind,
        tuple(Compartment(name, name) for name in states.split()),
        tuple(Parameter(name, name) for name in constants),
        tuple(Flow(*pair, amount) for pair, amount in zip(ends, flows.values(), strict=True)),
        infected=tuple(infected.split()),
        **more,
    )


def deaths(states, rate="mu"):
    return {f"{x} ->": f"{rate}*{x}" for x in states}


# van den Driessche and Watmough (2002)
TREATMENT = declare(
    "ode",
    "S E I T",
    "E I",
    {
        "-> S": "b",
        "S -> E": "beta1*S*I/(S+E+I+T)",
        "T -> E": "beta2*T*I/(S+E+I+T)",
        "E -> I": "nu*E",
        "E -> T": "r1*E",
        "I -> E": "p*r2*I",
        "I -> T": "(1-p)*r2*I",
    }
    | deaths("SEIT", "d"),
)
# Bjørnstad (2018), chapter 5
SEASONAL = declare(
    "ode",
    "S E I R",
    "E I",
    {
        "-> S": "mu",
        "S -> E": "beta0*(1+beta1*cos(2*pi*t))*S*I",
        "E -> I": "sigma*E",
        "I -> R": "gamma*I",
    }
    | deaths("SEIR"),
)
# Kribs-Zaleta and Velasco-Hernández (2000)
LEAKY = declare(
    "ode",
    "S I V",
    "I",
    {
        "-> S": "mu",
        "S -> I": "beta*S*I",
        "V -> I": "sigma*beta*V*I",
        "S -> V": "phi*S",
        "V -> S": "theta*V",
        "I -> S": "c*I",
    }
    | deaths("SIV"),
)
# Allen (1994)
LOGISTIC = declare("map", "S I", "I", {"S -> I": "alpha*S*I/N", "I -> S": "gamma*I"})
REED_FROST = declare("map", "S I R", "I", {"S -> I": "S*(1-(1-p)**I)", "I -> R": "I"})
SIR = declare("ode", "S I R", "I", {"S -> I": "beta*S*I", "I -> R": "gamma*I"})
SEIR_MAP = declare(
    "map",
    "S E I R",
    "E I",
    {"-> S": "mu*(S+E+I+R)", "S -> E": "beta*S*I", "E -> I": "sigma*E", "I -> R": "gamma*I"}
    | deaths("SEIR"),
)
