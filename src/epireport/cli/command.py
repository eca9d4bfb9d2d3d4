"""The arguments of the `epireport` command."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from epireport import __version__
from epireport.cli import study
from epireport.errors import EpireportError
from epireport.paths import CONFIG
from epireport.platforms import require_posix

BUILD_HELP = """\
targets:
  all                the report and its supplement, as PDF and HTML (the default)
  pdf, html          the report in one format
  supplement         the supplement in both
  a1 a2 b1 b2 c1 c2  the tables and figures of one point of the assignment
  sir, measles, ...  those of one model; likewise outbreaks and recurrent
  results/...        one file

options:
  --configfile FILE          merge FILE over config/config.yaml
  --verbose                  show Snakemake's own output; twice, its debugging output too

Any other option goes to Snakemake, for instance:
  -n                         say what would be built, and build nothing
  --cores N                  use N cores and not all
  --workflow-profile slurm   run the jobs on a Slurm cluster
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epireport",
        description="Build a report on epidemic models from one config file.",
        epilog="To begin:  epireport init study --example seir && cd study && epireport build",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"epireport {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    about = "make a study folder with an editable config, data and text"
    init = commands.add_parser("init", help=about, description=f"{about.capitalize()}.")
    init.add_argument("folder", metavar="DIR", type=Path, help="no file in it is overwritten")
    init.add_argument(
        "--example",
        metavar="NAME",
        help=f"a small study of one declared model: {', '.join(study.example_names())}",
    )
    commands.add_parser(
        "build",
        help="build the study in the current folder",
        usage="epireport build [TARGET] [SNAKEMAKE OPTIONS]",
        description="Build the study in the current folder, redoing only what is out of date.",
        epilog=BUILD_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    about = "serve the HTML on this machine, and rebuild it on each save"
    preview = commands.add_parser("preview", help=about, description=f"S{about[1:]}.")
    preview.add_argument("--port", type=int, help="by default 8642, or any that is free")
    preview.add_argument(
        "--configfile",
        metavar="FILE",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        help="merge FILE over config/config.yaml",
    )
    return parser


def _init(folder: Path, example: str | None) -> int:
    written, kept = study.create(folder, example)
    print(f"Wrote {len(written)} files in {folder}.")
    if kept:
        print(f"Kept {len(kept)} that were already there, such as {kept[0]}.")
    print(f"Edit {folder / CONFIG}, then:  cd {shlex.quote(str(folder))} && epireport build")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, rest = parser.parse_known_args(argv)
    try:
        if options.command == "build":
            require_posix()
            from epireport.cli.build import build  # slow to import

            return build(rest)
        if rest:
            parser.error(f"unrecognised arguments: {' '.join(rest)}")
        if options.command == "preview":
            require_posix()
            from epireport.cli.preview import preview

            return preview(options.port, options.configfile)
        return _init(options.folder, options.example)
    except EpireportError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
