"""The state of a build, gathered from what Snakemake writes through our logger plugin."""

import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epireport.notices import Notice, find_notices

#: What the plugin writes before each event: JSON's own record separator.
MARK = "\x1e"


@dataclass
class Run:
    """A build in `folder`, as far as it has got."""

    folder: Path
    done: int = 0
    total: int = 0
    was_dry: bool = False
    #: The message of each job that is running, and of the last to finish.
    running: dict[int, str] = field(default_factory=dict)
    finished: str = ""
    #: Snakemake's own words, each with its level, and all else that was written.
    said: list[tuple[int, str]] = field(default_factory=list)
    stray: list[str] = field(default_factory=list)
    _logs: dict[int, list[str]] = field(default_factory=dict)
    _ended: list[int] = field(default_factory=list)

    def read(self, line: str) -> None:
        """Take in one line of Snakemake's standard error."""
        before, mark, event = line.partition(MARK)
        if before:
            self.stray.append(before)
        if mark:
            try:
                self._note(json.loads(event))
            except ValueError:  # a job wrote into the middle of it
                self.stray.append(event)

    def _note(self, event: dict[str, Any]) -> None:
        self.was_dry = event["dry"]
        match event["event"]:
            case "run_info" if event["stats"]:
                self.total = event["stats"]["total"]
            case "progress":
                self.done, self.total = event["done"], event["total"]
            case "job_info":
                self.running[event["jobid"]] = event["rule_msg"] or event["rule_name"]
                self._logs[event["jobid"]] = event["log"] or []
            case "job_finished":
                self.finished = self.running.pop(event["job_id"], "")
                self._ended.append(event["job_id"])
            case "job_error":
                self.running.pop(event["jobid"], None)
                self._ended.append(event["jobid"])
        self.said.append((event["level"], event["text"]))

    def notices(self) -> list[Notice]:
        """Those of the Snakefile and the jobs, once each. A job on a cluster has only its log."""
        paths = [self.folder / name for job in self._ended for name in self._logs.get(job, ())]
        logs = [path.read_text("utf-8", "replace") for path in paths if path.is_file()]
        found = [notice for log in ["".join(self.stray), *logs] for notice in find_notices(log)]
        return list(dict.fromkeys(found))

    def snakemakes_errors(self) -> str:
        """Why the build failed, if neither the Snakefile nor a job could say."""
        errors = [text for level, text in self.said if level >= logging.ERROR]
        stray = [line for line in self.stray if not line.startswith("Using ")]
        return "\n".join(dict.fromkeys(errors)) or "".join(stray[-10:])
