"""The versions of the programs that shape the results."""

from importlib.metadata import version
from platform import python_version

from epireport import __version__
from epireport.document.engines import OLDEST_QUARTO, quarto_version

LIBRARIES = ("numpy", "scipy", "sympy", "mpmath", "matplotlib")


def versions(renderer: str) -> dict[str, str]:
    """Those of this environment, with the renderer that the setting `report.renderer` leads to."""
    found = {"python": python_version(), "epireport": __version__}
    found |= {name: version(name) for name in (*LIBRARIES, "jinja2")}
    quarto = None if renderer == "embedded" else quarto_version()
    if quarto and quarto >= OLDEST_QUARTO:
        return found | {"quarto": ".".join(map(str, quarto))}
    return found | {name: version(name) for name in ("pypandoc-binary", "typst")}
