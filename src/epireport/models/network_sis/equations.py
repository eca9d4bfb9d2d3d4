"""One node k of the network. It is infected from within, and by J = Σ a_kj I_j from the others."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="network_sis",
    title="SIS on a network",
    kind="ode",
    compartments=(
        Compartment("S", "Susceptibles at each node"),
        Compartment("I", "Infectives at each node"),
    ),
    infected=("I",),
    parameters=(
        Parameter("beta", "Infection rate within a node"),
        Parameter("beta_bar", "Infection rate along an edge of weight 1", latex=r"\bar{\beta}"),
        Parameter("gamma", "Recovery rate"),
    ),
    inputs=(Parameter("J", "Infectives at the other nodes, weighted by their edges"),),
    flows=(
        Flow("S", "I", "S*(beta*I + beta_bar*J)"),
        Flow("I", "S", "gamma*I"),
    ),
    time_label="time",
)
