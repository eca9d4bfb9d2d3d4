"""Making a study: a folder with its own config, data and text."""

from pathlib import Path

from epireport.document.text import (
    ORIGINALS,
    OWN,
    SHIPPED,
    read_originals,
    text_files,
    wording_digest,
)
from epireport.errors import EpireportError
from epireport.paths import PROJECT
from epireport.storage.files import write_json

PATTERNS = ("config/*.*", "data/*.*", "report/**/*.qmd.j2", "report/references.bib")
IGNORED = b"/results/\n/logs/\n/.snakemake/\n"


def _write_if_absent(path: Path, content: bytes) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_symlink() or path.exists():
            return False
        with path.open("xb") as stream:
            stream.write(content)
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise EpireportError(f"{path} cannot be made: {cause}. Choose another folder.") from None
    return True


def create(folder: Path) -> tuple[list[str], list[str]]:
    """Write the files that `folder` lacks. Returns the names of those written and those kept."""
    record = folder / OWN / ORIGINALS
    originals = read_originals(record)
    new = {
        name: path
        for name, path in text_files(SHIPPED).items()
        if not (folder / OWN / name).exists()
    }

    shipped = sorted(path for pattern in PATTERNS for path in PROJECT.glob(pattern))
    files = {path.relative_to(PROJECT).as_posix(): path.read_bytes() for path in shipped}
    written, kept = [], []
    for name, content in (files | {".gitignore": IGNORED}).items():
        if _write_if_absent(folder / name, content):
            written.append(name)
        else:
            kept.append(name)

    write_json(record, originals | {name: wording_digest(path) for name, path in new.items()})
    return written, kept
