"""The workflow's own jobs, run in this process, for whatever needs many builds."""

import contextlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from snakemake.api import SnakemakeApi
from snakemake.settings.types import (
    ConfigSettings,
    DAGSettings,
    OutputSettings,
    Quietness,
    ResourceSettings,
)

from epireport.build.job import run
from epireport.paths import PROJECT

BLANK = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 66 20"/>'

#: No config enters the checks of the propositions, so one process needs to run them only once.
_claims: dict[str, list[bytes]] = {}


@dataclass(frozen=True)
class Job:
    """A job as Snakemake planned it."""

    rule: str
    task: str
    inputs: list[Path]
    outputs: list[Path]


def jobs(
    targets: Iterable[str],
    *configfiles: Path,
    defaults: bool = True,
    snakefile: Path = PROJECT / "Snakefile",
) -> list[Job]:
    """All that the targets need in the current folder, in an order that works."""
    settings = ConfigSettings(configfiles=configfiles, replace_workflow_config=not defaults)
    with SnakemakeApi(
        OutputSettings(quiet={Quietness.ALL}, dryrun=True, log_level_override=logging.ERROR)
    ) as api:
        loaded = api.workflow(ResourceSettings(cores=1), settings, snakefile=snakefile)
        loaded.dag(DAGSettings(targets=frozenset(targets)))
        workflow = loaded._workflow
        workflow._prepare_dag(forceall=True, ignore_incomplete=True, lock_warn_only=True)
        workflow._build_dag()
        ordered = [job for level in workflow.dag.toposorted() for job in sorted(level, key=str)]
        return [
            Job(
                job.rule.name,
                str(job.input.task),
                [*map(Path, job.input)],
                [*map(Path, job.output)],
            )
            for job in ordered
            if job.output
        ]


class Study:
    """A folder that is built again and again, redoing only what has changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._made_by: dict[Path, object] = {}

    def build(
        self, config: Mapping[str, Any], targets: Iterable[str], *, draw: bool = True
    ) -> None:
        """Build with this config alone. Without `draw`, figures are left blank."""
        with contextlib.chdir(self.folder):
            file = Path("study.yaml")
            file.write_text(yaml.safe_dump(config, allow_unicode=True, sort_keys=False), "utf-8")
            for job in jobs(targets, file, defaults=False):
                is_blank = job.outputs[0].suffix == ".svg" and not draw
                origin = hash((job.task, is_blank, *map(self._made_by.get, job.inputs)))
                if any(
                    self._made_by.get(path) != origin or not path.exists() for path in job.outputs
                ):
                    self._made_by |= dict.fromkeys(job.outputs)
                    _run(job, is_blank=is_blank)
                    self._made_by |= dict.fromkeys(job.outputs, origin)


def _run(job: Job, *, is_blank: bool) -> None:
    if contents := [BLANK] * len(job.outputs) if is_blank else _claims.get(job.task):
        for path, content in zip(job.outputs, contents, strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        return
    run(job.task)
    if job.rule == "check_claims":
        _claims[job.task] = [path.read_bytes() for path in job.outputs]
