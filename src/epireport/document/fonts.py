"""Letters that the PDF's fonts lack."""

import logging
import unicodedata
from typing import Any

from epireport.paths import OWN_FONTS

log = logging.getLogger(__name__)

MOST_TRIED = 60


def _script(letter: str) -> str:
    if unicodedata.category(letter)[0] == "S":
        return "symbols or emoji"
    word = unicodedata.name(letter, "unnamed").split()[0].split("-")[0]
    return {"CJK": "Chinese or Japanese (CJK)", "HANGUL": "Korean (Hangul)"}.get(word, word.title())


def _can_set(letters: str) -> bool:
    """Typst passes over a missing letter, unless the PDF is to meet an archival standard."""
    import typst

    codes = " ".join(f"\\u{{{ord(letter):x}}}" for letter in letters)
    source: Any = f'#"{codes}"'.encode()
    try:
        typst.compile(
            source,
            font_paths=[str(OWN_FONTS)],
            ignore_system_fonts=True,
            pdf_standards="a-2b",
            timestamp=0,
        )
    except typst.TypstError as error:
        return "could not be displayed" not in str(error)
    return True


def warn_of_missing_letters(text: str) -> None:
    """Name each script of which the text has a letter that no font has."""
    unusual = [
        x for x in dict.fromkeys(text) if ord(x) > 0x17F and unicodedata.category(x)[0] in "LNSP"
    ]
    if not unusual or _can_set("".join(unusual)):
        return
    scripts: dict[str, str] = {}
    for letter in unusual:
        scripts[_script(letter)] = scripts.get(_script(letter), "") + letter
    for script, letters in scripts.items():
        if not _can_set(letters):
            missing = [x for x in letters[:MOST_TRIED] if not _can_set(x)] or list(letters)
            log.warning(
                "The PDF's fonts lack %s, so it has empty boxes for %s. Put a font that has it "
                "(.ttf or .otf) in %s/.",
                *(script, " ".join(missing[:8]), OWN_FONTS),
            )
