"""Each sex is infected by the other, and is susceptible again on recovery."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="gonorrhoea",
    title="The gonorrhoea model",
    kind="ode",
    compartments=(
        Compartment("S_m", "Susceptible males"),
        Compartment("I_m", "Infective males"),
        Compartment("S_f", "Susceptible females"),
        Compartment("I_f", "Infective females"),
    ),
    infected=("I_m", "I_f"),
    parameters=(
        Parameter("r_m", "Rate of infection of males, per infective female"),
        Parameter("r_f", "Rate of infection of females, per infective male"),
        Parameter("a_m", "Recovery rate of males"),
        Parameter("a_f", "Recovery rate of females"),
    ),
    flows=(
        Flow("S_m", "I_m", "r_m*S_m*I_f"),
        Flow("I_m", "S_m", "a_m*I_m"),
        Flow("S_f", "I_f", "r_f*S_f*I_m"),
        Flow("I_f", "S_f", "a_f*I_f"),
    ),
    time_label="time",
)

#: Each sex with the one that infects it.
PAIRS = (("m", "f"), ("f", "m"))
