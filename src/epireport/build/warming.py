"""The first-use costs of the libraries, paid once by the warm process and not by each job."""

import contextlib
import io
import sys
from collections.abc import Callable, Iterable
from importlib import import_module

#: What the first job imports, if only the text has changed and if more has.
FOR_TEXT, FOR_RESULTS = "epireport.document.compose", "epireport.model.symbolic"


def _algebra() -> None:
    """SymPy imports its tensors at the first sum, and its assumptions at the first comparison."""
    import sympy

    x = sympy.Symbol("x")
    sympy.factor_terms(sympy.expand_mul(x - x * (1 - sympy.exp(-x)))).diff(x).subs(x, 0)
    sympy.Matrix([[x]]).det()


def _solvers() -> None:
    import_module("scipy.integrate")
    import_module("scipy.optimize")


def _drawing() -> None:
    """Matplotlib finds its fonts, builds its parser of mathematics and loads its writers."""
    from matplotlib.figure import Figure

    from epireport.plotting.style import house_style

    with house_style():
        made = Figure(figsize=(2, 2))
        ax = made.add_subplot(xlabel=r"$\mathcal{R}_0 \beta S$", title="title")
        ax.imshow([[0, 1]])
        made.savefig(io.BytesIO(), format="svg")


#: Each is done once a job has imported the module that calls for it.
_WAITING: dict[str, Callable[[], object]] = {
    "epireport.model.symbolic": _algebra,
    "epireport.solve.integrator": _solvers,
    "epireport.plotting.style": _drawing,
}


def warm_up() -> None:
    """Do what has become due."""
    for module in [name for name in _WAITING if name in sys.modules]:
        _WAITING.pop(module)()


def preload(modules: Iterable[str]) -> None:
    """Import what jobs are likely to need."""
    with contextlib.suppress(Exception):  # the job will meet the same fault, and report it
        for module in modules:
            import_module(module)
        warm_up()


def look_ahead() -> None:
    """While the templates are filled, a core is free to import what rendering will need."""
    if FOR_TEXT in sys.modules:
        preload(("epireport.document.render", "pypdf", "typst"))
