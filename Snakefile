# config -> tables and checked claims -> figures -> Quarto project -> PDF and HTML
import os
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A checkout builds with its own source, whichever copy of the package is installed.
HERE = Path(workflow.basedir)
if (HERE / "src").is_dir():
    sys.path.insert(0, str(HERE / "src"))
    paths = [sys.path[0], os.getenv("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, paths)))

from epireport.pipeline.plan import targets
from epireport.pipeline.snakefile import after_failure, before_first_job, make_plan

PLAN = make_plan(workflow.config_settings)
config.clear()
config.update(PLAN.config)


report: "workflow/captions/workflow.rst"


onstart:
    before_first_job(PLAN)


onerror:
    after_failure()


rule all:
    input:
        "results/report.pdf",
        "results/report.html",
        "results/supplement.pdf",
        "results/supplement.html",
    message:
        "The report and its supplement are in results/"


include: "workflow/rules/targets.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/documents.smk"
