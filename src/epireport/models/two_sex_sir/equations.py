"""Males are infected by females only, and females by males only."""

from epireport.model.declaration import Compartment, Flow, Model, Parameter

MODEL = Model(
    key="two_sex_sir",
    title="The two-sex SIR map of Part B",
    kind="map",
    compartments=(
        Compartment("S_m", "Susceptible males"),
        Compartment("I_m", "Infective males"),
        Compartment("R_m", "Removed males"),
        Compartment("S_f", "Susceptible females"),
        Compartment("I_f", "Infective females"),
        Compartment("R_f", "Removed females"),
    ),
    infected=("I_m", "I_f"),
    parameters=(
        Parameter("i_m", "Coefficient for infection of males"),
        Parameter("i_f", "Coefficient for infection of females"),
        Parameter("r_m", "Probability that an infective male is removed in a step", high=1),
        Parameter("r_f", "Probability that an infective female is removed in a step", high=1),
    ),
    flows=(
        Flow("S_m", "I_m", "S_m*(1 - exp(-i_m*I_f))"),
        Flow("I_m", "R_m", "r_m*I_m"),
        Flow("S_f", "I_f", "S_f*(1 - exp(-i_f*I_m))"),
        Flow("I_f", "R_f", "r_f*I_f"),
    ),
)

#: Each sex with the one that infects it.
PAIRS = (("m", "f"), ("f", "m"))

#: Who has an epidemic, indexed by (males) + 2·(females).
OUTCOMES = ("neither", "males", "females", "both")
