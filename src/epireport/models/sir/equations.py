"""A susceptible escapes infection for one step with probability exp(−iI)."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="sir",
    title="The SIR map of Part A",
    kind="map",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
        Compartment("R", "Removed"),
    ),
    infected=("I",),
    parameters=(
        Parameter("i", "Infection coefficient"),
        Parameter("r", "Probability of removal in a step", high=1),
    ),
    flows=(
        Flow("S", "I", "S*(1 - exp(-i*I))"),
        Flow("I", "R", "r*I"),
    ),
)
