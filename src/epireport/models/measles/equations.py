"""Illness lasts one week. B are born susceptible each week, and as many of the immune die."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="measles",
    title="The measles map",
    kind="map",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
        Compartment("R", "The immune; leave out unless they are to be followed", optional=True),
    ),
    infected=("I",),
    parameters=(
        Parameter("alpha", "Share of the susceptibles that one infective infects in a week"),
        Parameter("B", "Births a week"),
        Parameter("p", "Share of the susceptibles vaccinated in a week", high=1, default=0.0),
    ),
    flows=(
        Flow("S", "I", "alpha*S*I"),
        Flow("S", "R", "p*S"),
        Flow("I", "R", "I"),
        Flow(None, "S", "B"),
        Flow("R", None, "B"),
    ),
    time_label="week",
)
