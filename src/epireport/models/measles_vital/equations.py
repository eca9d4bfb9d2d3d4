"""A share μ of every compartment dies each week, and as many are born susceptible."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="measles_vital",
    title="Measles with births and deaths in proportion",
    kind="map",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
        Compartment("R", "The immune"),
    ),
    infected=("I",),
    parameters=(
        Parameter("alpha", "Share of the susceptibles that one infective infects in a week"),
        Parameter("mu", "Births, and deaths, per head in a week", high=1),
        Parameter("gamma", "Share of the infectives who recover in a week", high=1),
        Parameter("p", "Share of the susceptibles vaccinated in a week", high=1, default=0.0),
    ),
    flows=(
        Flow(None, "S", "mu*N"),
        Flow("S", "I", "alpha*S*I"),
        Flow("S", "R", "p*S"),
        Flow("I", "R", "gamma*I"),
        Flow("S", None, "mu*S"),
        Flow("I", None, "mu*I"),
        Flow("R", None, "mu*R"),
    ),
    shorthand=(("N", "S + I + R"),),
    time_label="week",
)
