# The models against the user's data.
FITTED = sorted({key for block in config["outbreaks"].values() for key in block["models"]})


rule fit_outbreaks:
    """Fit each chosen model to each outbreak."""
    input:
        in_study(PLAN.data("outbreaks")),
        task=lambda _: task(
            "fit.outbreaks:write",
            "outbreaks",
            reads=PLAN.data("outbreaks"),
            outbreaks=config["outbreaks"],
            models={key: PLAN.model(key) for key in FITTED},
            analyses={key: Part(key, "analysis") for key in FITTED if key in MODELS},
            numbers={key: MODELS[key].fit for key in FITTED if key in MODELS},
            scenarios={key: PLAN.scenarios(key) for key in FITTED if key not in MODELS},
        ),
    output:
        shown("results/outbreaks/summary.csv", "outbreaks"),
        "results/outbreaks/data.csv",
        "results/outbreaks/fitted.csv",
        "results/outbreaks/curves.csv",
        "results/outbreaks/estimates.csv",
        "results/outbreaks/points.json",
    log:
        "logs/fit_outbreaks.log",
    priority: SLOW
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=120,
    message:
        "outbreaks: fitting the models to the data"
    shell:
        RUN


rule draw_outbreaks:
    """Draw the fits and their residuals."""
    input:
        rules.fit_outbreaks.output,
        task=task("plotting.fits:outbreaks", "outbreaks"),
    output:
        [
            shown(f"results/outbreaks/figures/series-{k}.svg", "outbreaks")
            for k, _ in enumerate(config["outbreaks"], 1)
        ],
    log:
        "logs/draw_outbreaks.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "outbreaks: drawing the fits"
    shell:
        RUN


rule measure_periods:
    """Find the dominant period of each long series."""
    input:
        in_study(PLAN.data("recurrent")),
        task=lambda _: task(
            "models.measles.recurrent:write",
            "recurrent",
            reads=PLAN.data("recurrent"),
            recurrent=config["recurrent"],
        ),
    output:
        shown("results/recurrent/summary.csv", "recurrent"),
        "results/recurrent/cases.csv",
        "results/recurrent/spectrum.csv",
    log:
        "logs/measure_periods.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "recurrent: measuring the period of each series"
    shell:
        RUN


rule draw_recurrent:
    """Draw the series and their spectra."""
    input:
        rules.measure_periods.output,
        task=task("plotting.fits:recurrent", "recurrent"),
    output:
        [
            shown(f"results/recurrent/figures/series-{k}.svg", "recurrent")
            for k, _ in enumerate(config["recurrent"], 1)
        ],
    log:
        "logs/draw_recurrent.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "recurrent: drawing the series"
    shell:
        RUN
