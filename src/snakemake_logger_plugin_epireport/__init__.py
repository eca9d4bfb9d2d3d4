"""Writes Snakemake's events as lines of JSON, from which `epireport build` shows the progress.

Snakemake finds a plugin by the name of its package, which is why this is not inside `epireport`.
"""

import json
import logging
import sys

from snakemake_interface_logger_plugins.base import LogHandlerBase

_FIELDS = ("event", "jobid", "job_id", "rule_name", "rule_msg", "log", "done", "total", "stats")


class LogHandler(LogHandlerBase):  # type: ignore[misc]
    """Takes the place of Snakemake's handler of the terminal, with its filter and its words."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        """Write one event, after the mark of `epireport.cli.events`."""
        event = {name: getattr(record, name, None) for name in _FIELDS}
        event |= {"level": record.levelno, "text": self.format(record)}
        event |= {"dry": self.common_settings.dryrun}
        sys.stderr.write(f"\x1e{json.dumps(event, default=str)}\n")
        sys.stderr.flush()
