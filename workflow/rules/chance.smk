# Ensembles of the scenarios that have `chance`. They have the same bytes for any number of shards.


rule chance_shard:
    """Run some blocks of one scenario's ensemble."""
    input:
        task=lambda w: task(
            "chance.jobs:write_shard",
            w.model,
            model=PLAN.model(w.model),
            **PLAN.chance_shard(w.model, int(w.number), int(w.shard), int(w.shards)),
        ),
    output:
        "results/{model}/shards/chance-{number}-{shard}-of-{shards}.npz",
    log:
        "logs/chance_shard/{model}-{number}-{shard}-of-{shards}.log",
    wildcard_constraints:
        number=r"[1-9]\d*",
        shard=r"[1-9]\d*",
        shards=r"[1-9]\d*",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=120,
    message:
        "{wildcards.model}: running shard {wildcards.shard} of {wildcards.shards} of an ensemble"
    shell:
        RUN


rule chance_tables:
    """Join the shards into bands, outbreak sizes and chances of extinction."""
    input:
        lambda w: [
            f"results/{w.model}/{file}"
            for files in PLAN.chance_files(w.model).values()
            for file in files
        ],
        task=lambda w: task(
            "chance.jobs:join",
            w.model,
            model=PLAN.model(w.model),
            scenarios=PLAN.ensembles(w.model),
            files=PLAN.chance_files(w.model),
        ),
    output:
        "results/{model}/ensemble.csv",
        "results/{model}/outbreak_sizes.csv",
        "results/{model}/head_counts.json",
        shown("results/{model}/chance.csv"),
    log:
        "logs/chance_tables/{model}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=60,
    message:
        "{wildcards.model}: joining the ensembles"
    shell:
        RUN


rule chance_figure:
    """Draw one ensemble."""
    input:
        rules.chance_tables.output,
        task=lambda w: task(
            "plotting.ensembles:write", w.model, model=PLAN.model(w.model), number=int(w.page)
        ),
    output:
        shown("results/{model}/figures/chance-{page}.svg"),
    log:
        "logs/chance_figure/{model}-{page}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "{wildcards.model}: drawing an ensemble"
    shell:
        RUN
