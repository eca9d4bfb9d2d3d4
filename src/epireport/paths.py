"""Where the project's own files and a study's files are."""

from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

#: The workflow, default config and templates: inside an installed wheel, else the checkout.
PROJECT = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]

#: Relative to the working directory.
CONFIG = Path("config/config.yaml")
RESULTS = Path("results")
OWN_FONTS = Path("report/fonts")
STATE = Path(".snakemake/epireport")

#: How `epireport build` hands over each `--configfile`. Snakemake's own reader refuses a file that
#: holds only comments or is not plain UTF-8.
CONFIGFILES_VARIABLE = "EPIREPORT_CONFIGFILES"


def installed(package: str, name: str) -> Path:
    """A file that an installed package carries, found without importing the package."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return Path(spec.origin).parent / name


_ROOTS = {"package://": PACKAGE, "project://": PROJECT}


def portable(path: Path) -> str:
    """A name for a file that stays the same when the study or the package is moved."""
    for scheme, root in _ROOTS.items():
        if path.is_relative_to(root):
            return scheme + path.relative_to(root).as_posix()
    return path.as_posix()


def from_portable(name: str) -> Path:
    """The file that `portable` gave this name."""
    for scheme, root in _ROOTS.items():
        if name.startswith(scheme):
            return root / name.removeprefix(scheme)
    return Path(name)


def own_fonts() -> list[Path]:
    """The fonts that a study adds."""
    found = sorted(OWN_FONTS.glob("[!.]*"))
    return [path for path in found if path.suffix.lower() in (".ttf", ".otf", ".ttc")]
