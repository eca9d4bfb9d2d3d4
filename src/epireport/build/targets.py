"""The names that can be asked for."""

from epireport.models.catalogue import catalogue

POINTS = ("a1", "a2", "b1", "b2", "c1", "c2")

#: The files in `results/` of each target that is a document.
DOCUMENTS = {
    "all": ("report.pdf", "report.html", "supplement.pdf", "supplement.html"),
    "pdf": ("report.pdf",),
    "html": ("report.html",),
    "supplement": ("supplement.pdf", "supplement.html"),
}


def targets() -> list[str]:
    """The documents, the assignment's points, each model's key, and the sections of data."""
    return [*DOCUMENTS, *POINTS, *catalogue(), "outbreaks", "recurrent"]
