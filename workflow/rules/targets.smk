rule pdf:
    input:
        "results/report.pdf",


rule html:
    input:
        "results/report.html",


rule supplement:
    input:
        "results/supplement.pdf",
        "results/supplement.html",


# a1 to c2, and each model's key.
for target in targets():

    rule:
        name:
            target
        input:
            PLAN.results(target),
        message:
            PLAN.outcome(target)
