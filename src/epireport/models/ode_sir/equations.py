"""Susceptibles are vaccinated at the per-head rate v, which is zero until vaccination starts."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="ode_sir",
    title="The SIR differential equations",
    kind="ode",
    compartments=(
        Compartment("S", "Susceptibles"),
        Compartment("I", "Infectives"),
        Compartment("R", "Removed, the vaccinated included"),
    ),
    infected=("I",),
    parameters=(
        Parameter("beta", "Infection rate per infective"),
        Parameter("gamma", "Removal rate"),
    ),
    inputs=(
        Parameter("base", "Vaccination rate per susceptible", default=0.0, latex="v_0"),
        Parameter("per_S", "Further rate per unit of S", default=0.0, latex="v_S"),
        Parameter("per_I", "Further rate per unit of I", default=0.0, latex="v_I"),
        Parameter("per_R", "Further rate per unit of R", default=0.0, latex="v_R"),
    ),
    flows=(
        Flow("S", "I", "beta*S*I"),
        Flow("I", "R", "gamma*I"),
        Flow("S", "R", "v*S"),
    ),
    shorthand=(("v", "base + per_S*S + per_I*I + per_R*R"),),
    time_label="time",
)
