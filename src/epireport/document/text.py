"""Which copy of each template is used: the study's or the package's.

A study starts with copies of the package's templates. One that is still as it was copied gives
way, or no correction would ever reach the study. To tell, `epireport init` records a digest of
each in the study. A study without that record is of format 1, whose digests the package carries.
"""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from epireport.document.layout import BIBLIOGRAPHY, COPIED
from epireport.errors import EpireportError
from epireport.paths import PROJECT
from epireport.readers.text import read_text

OWN, SHIPPED = Path("report"), PROJECT / "report"
ORIGINALS = "originals.json"
FORMAT_1 = Path(__file__).with_name("format-1.json")

#: The name under which a study's edited bibliography stands beside the package's.
OWN_BIBLIOGRAPHY = f"own/{BIBLIOGRAPHY}"

_SUFFIXES = {".j2", *(Path(name).suffix for name in COPIED)}


@dataclass(frozen=True)
class ChosenTemplates:
    """The files to use by name, and the edited ones whose originals the package has replaced."""

    files: dict[str, Path]
    hiding: list[str]


def text_files(folder: Path) -> dict[str, Path]:
    """The templates, bibliography and styles in a `report/` folder, by name."""
    paths = (path for path in folder.rglob("[!.]*") if path.suffix in _SUFFIXES and path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in sorted(paths)}


def wording_digest(path: Path) -> str:
    """A digest that survives what editors and git do unasked to encodings and line ends."""
    lines = [line.rstrip() for line in read_text(path).rstrip().split("\n")]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def read_originals(path: Path) -> dict[str, str]:
    """The digest that each file had when it was copied."""
    if not path.exists():
        return {}
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError):
        raise EpireportError(
            f"{path} is not as 'epireport init' wrote it. Restore it, or delete it together with "
            "every template that you have not edited."
        ) from None


def choose_text(own: Path = OWN, shipped: Path = SHIPPED) -> ChosenTemplates:
    """The package's files, but for those that the study has edited or added."""
    files = text_files(shipped)
    if own.resolve() == shipped.resolve():
        return ChosenTemplates(files, [])
    hiding = []
    released, recorded = read_originals(FORMAT_1), read_originals(own / ORIGINALS)
    for name, path in text_files(own).items():
        if name not in files:
            files[name] = path
            continue
        current = wording_digest(files[name])
        if wording_digest(path) in (current, released.get(name), recorded.get(name)):
            continue
        if name == BIBLIOGRAPHY:
            files[OWN_BIBLIOGRAPHY] = path
            continue
        files[name] = path
        if (released | recorded).get(name, current) != current:
            hiding.append(name)
    return ChosenTemplates(dict(sorted(files.items())), hiding)
