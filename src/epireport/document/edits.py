"""How far a study's text is its own, which decides whether a fault of its pages stops the build."""

from epireport.document.text import (
    FORMAT_1,
    ORIGINALS,
    OWN,
    SHIPPED,
    choose_text,
    read_originals,
    text_files,
    wording_digest,
)


def own_text() -> list[str]:
    """The templates and styles that the study has edited or added."""
    shipped = text_files(SHIPPED)
    return [name for name, path in choose_text().files.items() if path != shipped.get(name)]


def edits_older_text() -> bool:
    """Whether the study has edited a template of a release whose text has since changed."""
    shipped = text_files(SHIPPED)
    copied = read_originals(OWN / ORIGINALS) or read_originals(FORMAT_1)
    return any(name in shipped for name in own_text()) and any(
        name in shipped and wording_digest(shipped[name]) != digest
        for name, digest in copied.items()
    )
