"""Infection is as in Part A, but those who recover are susceptible again."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="sis",
    title="The SIS map of Part C",
    kind="map",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
    ),
    infected=("I",),
    parameters=(
        Parameter("i", "Infection coefficient"),
        Parameter("r", "Probability of recovery in a step", high=1),
    ),
    flows=(
        Flow("S", "I", "S*(1 - exp(-i*I))"),
        Flow("I", "S", "r*I"),
    ),
)
