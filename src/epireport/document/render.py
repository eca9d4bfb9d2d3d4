"""From the Quarto project to one finished, checked document."""

import contextlib
import logging
import re
from pathlib import Path

from epireport.document import checks, engines
from epireport.document.layout import QUARTO, STALE
from epireport.document.places import cure
from epireport.errors import EpireportError
from epireport.notices import NOTE
from epireport.storage.files import replacing

log = logging.getLogger(__name__)


def render(output: Path | str, renderer: str, project: Path = QUARTO) -> None:
    """Write `<name>.pdf` or `<name>.html`. A document that fails a check is not written."""
    output = Path(output)
    name, form = output.stem, output.suffix[1:]
    source = (project / f"{name}.qmd").read_text(encoding="utf-8")
    if shortcode := re.search(r"\{\{<.*?>\}\}", source):
        raise EpireportError(
            f"{project}/{name}.qmd: the shortcode {shortcode[0]} works only in Quarto, and the "
            "documents must render without it. Use a template value in its place.\n"
            + cure(shortcode[0])
        )
    if name == "report":
        checks.check_summary(source)

    route, description = engines.choose_renderer(renderer)
    content = (engines.quarto if route == "quarto" else engines.embedded)(project, name, form)
    size = f"{len(content) / 1e6:.1f} MB"
    if form == "pdf":
        pages = checks.page_count(content)
        size = f"{pages} pages"
        if name == "report":
            checks.check_pages(pages)

    with replacing(output) as partial:
        partial.write_bytes(content)
    (STALE / output.name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # it goes with its last file
        STALE.rmdir()
    log.log(NOTE, "Wrote %s (%s) with %s.", output, size, description)
