"""The `epireport` command: a thin layer over Snakemake."""

import argparse
import shlex
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from epireport import __version__, study
from epireport.errors import EpireportError
from epireport.paths import CONFIG, PROJECT, RESULTS

BUILD_HELP = """\
targets:
  all                the report and its supplement, as PDF and HTML (the default)
  pdf, html          the report in one format
  supplement         the supplement in both
  a1 a2 b1 b2 c1 c2  the tables and figures of one point of the assignment
  sir, measles, ...  those of one model; likewise outbreaks and recurrent
  results/...        one file

Any other option goes to Snakemake, for instance:
  -n                         say what would be built, and build nothing
  --configfile FILE          merge FILE over config/config.yaml
  --cores N                  use N cores and not all
  --workflow-profile slurm   run the jobs on a Slurm cluster
"""

#: Snakemake options with which it builds nothing, and whose output may be piped elsewhere.
_INQUIRIES = (
    *("-n", "--dry", "--dag", "--rulegraph", "--filegraph", "--lint", "--list", "--summary"),
    *("--report", "--delete", "--unlock", "--version"),
)

_DOCUMENTS = {
    "all": ("report.pdf", "report.html", "supplement.pdf", "supplement.html"),
    "pdf": ("report.pdf",),
    "html": ("report.html",),
    "supplement": ("supplement.pdf", "supplement.html"),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epireport",
        description="Build a report on epidemic models from one config file.",
        epilog="To begin:  epireport init study && cd study && epireport build",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"epireport {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    about = "make a study folder with an editable config, data and text"
    init = commands.add_parser("init", help=about, description=f"{about.capitalize()}.")
    init.add_argument("folder", metavar="DIR", type=Path, help="no file in it is overwritten")
    commands.add_parser(
        "build",
        help="build the study in the current folder",
        usage="epireport build [TARGET] [SNAKEMAKE OPTIONS]",
        description="Build the study in the current folder, redoing only what is out of date.",
        epilog=BUILD_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    return parser


def _init(folder: Path) -> int:
    written, kept = study.create(folder)
    print(f"Wrote {len(written)} files in {folder}.")
    if kept:
        print(f"Kept {len(kept)} that were already there, such as {kept[0]}.")
    print(f"Edit {folder / CONFIG}, then:  cd {shlex.quote(str(folder))} && epireport build")
    return 0


def _check_config(folder: Path, files: Sequence[Path]) -> None:
    """Snakemake reads a `--configfile` before the workflow can, and says little if it cannot."""
    from epireport.inputs.layers import Layers

    if not (folder / CONFIG).exists() and Path.cwd() != PROJECT:
        cure = "Change to a study's folder, or make one with 'epireport init DIR'."
        raise EpireportError(f"There is no {CONFIG} in {folder.absolute()}. {cure}")
    for path in files:
        (layers := Layers()).add_file(path)
        if layers.unreadable:
            raise EpireportError("\n".join(layers.faults))
        try:
            path.read_bytes().decode()
        except UnicodeDecodeError:
            problem = "Snakemake reads a --configfile only as UTF-8. Save it as UTF-8."
            raise EpireportError(f"{path}: {problem}") from None


def _check_target(arguments: Sequence[str], files: Sequence[Path]) -> None:
    """Snakemake names no cure for a mistyped target, or for one that it takes for a file."""
    from epireport.inputs.messages import suggestion
    from epireport.pipeline.plan import targets

    known = [*_DOCUMENTS, *targets()]
    for path in (path for path in files if str(path) in known and not path.is_file()):
        raise EpireportError(f"The target '{path}' must come before --configfile. Move it.")
    word = arguments[0] if arguments else "all"
    rules = ("compose", "render", *(f"{owner}_" for owner in known))
    if word not in known and not word.startswith(("-", *rules)) and "/" not in word:
        close = suggestion(word, known) if word != "report" else "all"
        hint = f"Did you mean '{close}'? " if close else ""
        listed = f"The targets are {', '.join(known)}, and paths under results/."
        raise EpireportError(f"There is no target '{word}'. {hint}{listed}")


def _build(arguments: list[str]) -> int:
    known = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    known.add_argument("--directory", "-d", type=Path, default=Path())
    known.add_argument("--configfile", "--configfiles", type=Path, nargs="+", default=[])
    known.add_argument("--cores", "-c", nargs="?")  # so that the target comes first in the rest
    options, rest = known.parse_known_args(arguments)
    _check_target(rest, options.configfile)
    _check_config(options.directory, options.configfile)

    snakemake = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
    with subprocess.Popen([*snakemake, *arguments]) as build:
        # Ctrl-C reaches Snakemake too, which needs time to remove its unfinished files.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: build.terminate())
    if build.returncode:
        print(
            "The build did not finish. Mend what is named above, and run it again.", file=sys.stderr
        )
    elif not any(argument.startswith(_INQUIRIES) for argument in arguments):
        print(_whereabouts(options.directory.absolute() / RESULTS, rest))
    return build.returncode


def _whereabouts(results: Path, arguments: Sequence[str]) -> str:
    target = arguments[0] if arguments and not arguments[0].startswith("-") else None
    target = target or next((word for word in arguments if word in _DOCUMENTS), "all")
    made = [name for name in _DOCUMENTS.get(target, ()) if (results / name).exists()]
    if not made:
        return f"The tables and figures are in {results}"
    beside = f", beside {', '.join(made[1:])}" if made[1:] else ""
    return f"The {Path(made[0]).stem} is {results / made[0]}{beside}"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options, rest = parser.parse_known_args(argv)
    try:
        if options.command == "build":
            return _build(rest)
        if rest:
            parser.error(f"unrecognised arguments: {' '.join(rest)}")
        return _init(options.folder)
    except EpireportError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
