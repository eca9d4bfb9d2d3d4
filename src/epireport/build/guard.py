"""What happens once Snakemake has work to do, before its first job."""

import shutil
from pathlib import Path

from epireport.build import tasks
from epireport.build.job import run
from epireport.build.plan import Plan
from epireport.document.engines import choose_renderer
from epireport.document.layout import DOCUMENTS, DRAFT, FORMATS, PROVENANCE, QUARTO, STALE
from epireport.notices import Notice
from epireport.paths import RESULTS, STATE, from_portable
from epireport.storage.files import write_text

STAMP = STATE / "fingerprint"


def _is_stamped(fingerprint: str) -> bool:
    return STAMP.exists() and STAMP.read_text() == fingerprint


def set_aside_stale(fingerprint: str) -> list[Path]:
    """Move documents built from other inputs to `results/stale`, and return those moved."""
    if _is_stamped(fingerprint):
        return []
    documents = [RESULTS / f"{name}.{form}" for name in DOCUMENTS for form in FORMATS]
    stale = [path for path in documents if path.exists()]
    for path in stale:
        STALE.mkdir(exist_ok=True)
        path.replace(STALE / path.name)
    DRAFT.unlink(missing_ok=True)
    shutil.rmtree(QUARTO, ignore_errors=True)
    PROVENANCE.unlink(missing_ok=True)
    write_text(STAMP, fingerprint)
    return stale


def _run_once(name: str, task: str) -> None:
    stamp = STATE / name
    if not stamp.exists() or stamp.read_text() != task:
        run(task)
        write_text(stamp, task)


def read_users_files(plan: Plan) -> None:
    """Read each new or changed data file, so that a bad one stops the build with nothing lost."""
    readers = {
        "network_sis": ("models.network_sis.setting", {"scenarios": plan.scenarios("network_sis")}),
        "outbreaks": ("fit.outbreak", {"outbreaks": plan.config["outbreaks"]}),
        "recurrent": ("models.measles.recurrent", {"recurrent": plan.config["recurrent"]}),
    }
    for owner, (module, arguments) in readers.items():
        if files := plan.data(owner):
            _run_once(owner, plan.task(f"{module}:preflight", reads=files, **arguments))
    if tables := [x for name, x in plan.record.additions.items() if name.startswith("table:")]:
        reads = map(from_portable, tables)
        _run_once("tables", plan.task("document.csv_tables:preflight", reads=reads, files=tables))


def try_ensembles(plan: Plan) -> None:
    """Refuse an ensemble that cannot be drawn, or that would take too long, before any starts."""
    scenarios = {key: plan.ensembles(key) for key in plan.models if plan.ensembles(key)}
    if scenarios:
        models = {key: plan.model(key) for key in scenarios}
        _run_once("chance", plan.task("chance.jobs:preflight", models=models, scenarios=scenarios))


def start(plan: Plan, *, own_renderer: bool) -> Notice | None:
    """Make ready to build. Without `own_renderer` the jobs have another environment than this."""
    if own_renderer and plan.config["report"]["renderer"] == "quarto":
        choose_renderer("quarto")
    read_users_files(plan)
    try_ensembles(plan)
    plan.record.save()
    tasks.remove_others(plan.tasks)
    if moved := set_aside_stale(plan.fingerprint):
        names = ", ".join(path.name for path in moved)
        return Notice("Note", f"Out of date, and kept in {STALE}/ until rebuilt: {names}")
    return None


def accept_as_built(plan: Plan) -> Notice | None:
    """With `--touch` the user vouches for the results, and nothing is moved."""
    if _is_stamped(plan.fingerprint):
        return None
    write_text(STAMP, plan.fingerprint)
    return Notice(
        "Warning",
        "The results were built from another config, text, data or code, and --touch marks them "
        "as up to date all the same. To rebuild them, use --forceall.",
    )
