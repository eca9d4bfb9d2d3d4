# From the results to the report and its supplement.
EVERY_RESULT = [path for files in RESULTS.values() for path in files]
EVERY_RESULT += PLAN.limitations()


rule compose:
    """Fill the templates with the results, to make a self-contained Quarto project."""
    input:
        EVERY_RESULT,
        in_study(PLAN.text()),
        task=lambda _: task(
            "document.compose:compose",
            reads=PLAN.text(),
            config=PLAN.config,
            declarations={key: PLAN.model(key) for key in PLAN.models},
            results=EVERY_RESULT,
            text=PLAN.record.text,
            additions=PLAN.record.additions,
            hiding=PLAN.record.hiding,
            data=PLAN.data_digests(),
            snakemake=PLAN.record.versions["snakemake"],
            fingerprint=PLAN.fingerprint,
        ),
    output:
        project_files(EVERY_RESULT),
        report(
            "results/provenance.json", caption="../captions/provenance.rst", category="documents"
        ),
    log:
        "logs/compose.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Filling the templates with the results"
    shell:
        RUN


rule render:
    """Render one document in one format, and check it."""
    input:
        project_files(EVERY_RESULT),
        task=lambda w: task(
            "document.render:render",
            output=f"results/{w.document}.{w.format}",
            renderer=config["report"]["renderer"],
            limits=Limits.of(config["report"])._asdict(),
            carried=PLAN.carried(),
        ),
    output:
        report(
            "results/{document}.{format}", caption="../captions/document.rst", category="documents"
        ),
    log:
        "logs/render/{document}-{format}.log",
    wildcard_constraints:
        document="report|supplement",
        format="pdf|html",
    priority: lambda w: SLOW if w.format == "pdf" else 0
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    message:
        "Rendering and checking {output}"
    shell:
        RUN
