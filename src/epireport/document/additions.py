"""A study's own pictures, tables and fonts."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from epireport.document.text import OWN
from epireport.errors import EpireportError
from epireport.paths import own_fonts
from epireport.readers.text import read_text

#: How each kind of picture begins.
_PICTURES = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b""}
_TABLE = re.compile(r"""\btable\(\s*(?:"([^"\n]+)"|'([^'\n]+)')""")


def find_additions(text: Mapping[str, Path]) -> dict[str, Path]:
    """By the names that the text knows them by. A table is one that a template's `table` names."""
    pictures = sorted(x for x in (OWN / "figures").rglob("[!.]*") if x.suffix.lower() in _PICTURES)
    found = {x.relative_to(OWN).as_posix(): x for x in [*pictures, *own_fonts()] if x.is_file()}
    for template in (path for name, path in text.items() if name.endswith(".j2")):
        # A table that is commented out is not read, and so cannot stop the build.
        source = re.sub(r"(?s)<#.*?#>", "", read_text(template))
        for typed in map("".join, _TABLE.findall(source)):
            places = [path for path in (Path(typed), OWN / typed) if path.is_file()]
            found |= {f"table:{typed}": path for path in places[:1]}
    return found


def carried_files(added: Mapping[str, Path], taken: Collection[str]) -> dict[str, Path]:
    """The pictures and fonts, by their places in the Quarto project."""
    files = {name: path for name, path in added.items() if not name.startswith("table:")}
    for name, path in files.items():
        if name in taken:
            raise EpireportError(f"{path} has the name of a figure that is drawn. Rename it.")
        with path.open("rb") as stream:
            if not stream.read(4).startswith(_PICTURES.get(path.suffix.lower(), b"")):
                kind = path.suffix[1:].upper()
                raise EpireportError(
                    f"{path} is not the {kind} that its name says. Save it as one."
                )
    return files
