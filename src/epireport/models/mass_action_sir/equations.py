"""The rates of the SIR differential equations, held fixed over a step of length Δt."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="mass_action_sir",
    title="The mass-action SIR map",
    kind="map",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
        Compartment("R", "Removed"),
    ),
    infected=("I",),
    parameters=(
        Parameter("beta", "Infection rate per infective"),
        Parameter("gamma", "Removal rate"),
    ),
    inputs=(Parameter("dt", "Length of a step", positive=True, default=1.0, latex=r"\Delta t"),),
    flows=(
        Flow("S", "I", "beta*S*I*dt"),
        Flow("I", "R", "gamma*I*dt"),
    ),
    time_label="time",
)
