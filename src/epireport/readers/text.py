"""Text files, however they were saved."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path

from epireport import limits
from epireport.errors import EpireportError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, most: int) -> bytes:
    """The content of a file that exists and is within the size limit."""
    try:
        if (size := path.stat().st_size) > most:
            raise EpireportError(
                f"{path} has {size:,} bytes, and the limit is {most:,}. Use a smaller file."
            )
        return path.read_bytes()
    except OSError as error:
        raise EpireportError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def read_data(path: Path) -> bytes:
    """The content of a data file, unpacked if it is gzipped."""
    data = read_bytes(path, limits.DATA_BYTES)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.DATA_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise EpireportError(
            f"{path} is gzipped, but is cut short or damaged. Fetch it again."
        ) from None
    if len(data) > limits.DATA_BYTES:
        raise EpireportError(
            f"{path} unpacks to over {limits.DATA_BYTES:,} bytes. Use a part of it."
        )
    return data


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:400]
    if head.count(0) > len(head) // 5:  # UTF-16 without a mark
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _refuse_other_code_pages(data: bytes, text: str, path: Path) -> None:
    """Almost any bytes decode as Windows-1252, so look for signs that these are something else."""
    sign = re.search(rb"[\xc2\xc3][\x80-\xbf]|[\x80-\x9f\xa1-\xff]{4}", data)
    if sign and "\0" not in text:
        line = data.count(b"\n", 0, sign.start()) + 1
        raise EpireportError(
            f"{path}, line {line}: the file mixes encodings, or has one other than UTF-8, UTF-16 "
            "or Windows-1252. Save it as UTF-8."
        )


def decode(data: bytes, path: Path) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, with Unix line ends and composed accents."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _refuse_other_code_pages(data, text, path)
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
            return unicodedata.normalize("NFC", text.removesuffix("\x1a"))
    raise EpireportError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. The others take no memory."""
    number, end = 1, 0
    for found in re.finditer(r"\S.*", text):
        number += text.count("\n", end, found.start())
        start, end = text.rfind("\n", end, found.start()) + 1, found.end()
        yield number, text[start:end]


def read_text(path: Path) -> str:
    """A config, a template or a style file, however it was saved."""
    return decode(read_bytes(path, limits.CONFIG_BYTES), path)
