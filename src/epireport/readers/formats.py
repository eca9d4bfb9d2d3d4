"""Knowing a file's format by its content, whatever it is called."""

import re
from pathlib import Path

from epireport.errors import EpireportError

_SAVE = "Save its table as .csv or .xlsx."
_UNPACK = "Unpack it, or pack it with gzip."
_BINARY = {
    b"\xd0\xcf\x11\xe0": f"an old or encrypted workbook. {_SAVE}",
    b"%PDF": f"a PDF. {_SAVE}",
    b"PAR1": f"a Parquet file. {_SAVE}",
    b"RDX": f"one of R's own files. {_SAVE}",
    b"X\n\0\0\0": f"one of R's own files. {_SAVE}",
    b"\x93NUMPY": f"one of NumPy's own files. {_SAVE}",
    **{b"BZh%d1AY" % level: f"packed with bzip2. {_UNPACK}" for level in range(1, 10)},
    b"\xfd7zXZ": f"packed with xz. {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"packed with Zstandard. {_UNPACK}",
    b"\x04\x22\x4d\x18": f"packed with LZ4. {_UNPACK}",
    b"7z\xbc\xaf": f"packed with 7-Zip. {_UNPACK}",
    b"Rar!\x1a": f"packed with RAR. {_UNPACK}",
    b"\x1f\x8b": "gzipped twice. Unpack it once.",
}
_COMMENTS = r"(?:\s*[#%].*\n)*\s*"
#: Formats of networks that are read, each by how it begins.
_NETWORKS = {
    "Matrix Market": r"\s*%%?MatrixMarket",
    "GraphML": r"(?s)\s*<(?:.*?<)?(?:\w+:)?graphml\b",
    "GML": _COMMENTS + r'(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+)*graph\s*\[',
    "Pajek": _COMMENTS + r"\*(?:network|vertices)\b",
}
_EXPORT = "Export it as GraphML, or as a list of edges."
_OTHERS = {
    r"\s*(?:<!doctype html|<html)": "a web page, not the file it shows. Download the raw file.",
    r"version https://git-lfs": "only a pointer to a file in Git LFS. Download the file itself.",
    r"(?s)\s*<(?:.*?<)?gexf\b": f"GEXF. {_EXPORT}",
    r"\s*<\?xml": f"XML. {_SAVE}",
    r"""\s*(?:\[\s*)*\{\s*"[^"]*"\s*:|\s*\[\s*\[""": f"JSON. {_SAVE}",
    r"\s*(?:strict\s+)?(?:di)?graph\b[^\n,;{]*\s*\{": f"in the language of Graphviz. {_EXPORT}",
    r"\s*dl\s+n\s*=": f"in the format of UCINET. {_EXPORT}",
}


def refuse_binary(path: Path, data: bytes) -> None:
    """Name a format that is not text, and is not read."""
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise EpireportError(f"{path} is {kind}")


def network_format(text: str) -> str | None:
    """The name of a format of networks that is not a table."""
    return next((name for name, x in _NETWORKS.items() if re.match(x, text[:20_000], re.I)), None)


def refuse_text(path: Path, text: str) -> None:
    """Name a format that is text, but is no table."""
    if name := network_format(text):
        raise EpireportError(f"{path} is a network in {name}, and not a table. Name another file.")
    for start, kind in _OTHERS.items():
        if re.match(start, text[:2000], re.I):
            raise EpireportError(f"{path} is {kind}")
