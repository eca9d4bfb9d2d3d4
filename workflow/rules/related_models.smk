# The mass-action map, the SIR differential equations, gonorrhoea and the network.


rule compare:
    """Set a model beside others: three ways to take `steps`, or with and without `immunity`."""
    input:
        task=lambda w: task(f"comparisons.{w.comparison}:write", w.model, basis=PLAN.basis(w.model)),
    output:
        "results/{model}/{comparison}.json",
    log:
        "logs/compare/{model}-{comparison}.log",
    wildcard_constraints:
        comparison="steps|immunity",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "{wildcards.model}: comparing models by their {wildcards.comparison}"
    shell:
        RUN


rule draw_comparison:
    """Draw that comparison."""
    input:
        "results/{model}/{comparison}.json",
        task=lambda w: task(f"comparisons.{w.comparison}_figure:write", w.model),
    output:
        shown("results/{model}/figures/{comparison}.svg"),
    log:
        "logs/draw_comparison/{model}-{comparison}.log",
    wildcard_constraints:
        comparison="steps|immunity",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "{wildcards.model}: drawing the comparison"
    shell:
        RUN


rule ode_studies:
    """The two scalings of the SIR equations, and the infections that vaccination averts."""
    input:
        "results/ode_sir/facts.json",
        "results/ode_sir/sweep.npy",
        "results/ode_sir/sweep.json",
        task=task("models.ode_sir.figures:studies", "ode_sir"),
    output:
        shown("results/ode_sir/figures/scaling.svg", "ode_sir"),
        shown("results/ode_sir/figures/vaccination.svg", "ode_sir"),
    log:
        "logs/ode_studies.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "ode_sir: drawing the scaled forms and vaccination"
    shell:
        RUN


rule simulate_network:
    """Solve each scenario on its network, and place the nodes for drawing."""
    input:
        in_study(PLAN.data("network_sis")),
        task=lambda _: task(
            "models.network_sis.tables:write",
            "network_sis",
            reads=PLAN.data("network_sis"),
            scenarios=PLAN.scenarios("network_sis"),
        ),
    output:
        "results/network_sis/trajectories.csv",
        "results/network_sis/totals.csv",
        "results/network_sis/nodes.csv",
        "results/network_sis/edges.csv",
        shown("results/network_sis/summary.csv", "network_sis"),
    log:
        "logs/simulate_network.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=120,
    message:
        "network_sis: simulating and analysing the scenarios"
    shell:
        RUN


rule draw_networks:
    """Draw each network, coloured by where the infection lasts."""
    input:
        "results/network_sis/summary.csv",
        "results/network_sis/nodes.csv",
        "results/network_sis/edges.csv",
        task=task("models.network_sis.figures:networks", "network_sis"),
    output:
        [
            shown(f"results/network_sis/figures/network-{page}.svg", "network_sis")
            for page in PLAN.network_pages()
        ],
    log:
        "logs/draw_networks.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    message:
        "network_sis: drawing the networks"
    shell:
        RUN
