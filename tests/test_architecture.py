import subprocess
import sys

import pytest

from epireport.build import sources


def imported_by(code):
    script = f"{code}\nimport sys\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_planning_a_build_loads_no_numerical_library():
    loaded = imported_by(
        "from epireport.build.snakefile import Plan, Record, catalogue, load_config\n"
        "Plan(Record.take(load_config(catalogue()))).fingerprint"
    )
    assert not loaded & {"numpy", "scipy", "sympy", "pandas", "matplotlib"}


@pytest.mark.parametrize("module", ["epireport.comparisons.steps", "epireport.document.compose"])
def test_the_sources_found_by_reading_are_those_that_python_imports(module):
    found = {path.relative_to(sources.PACKAGE.parent) for path in sources.source_files([module])}
    names = {".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in found}
    assert names == {
        name for name in imported_by(f"import {module}") if name.startswith("epireport")
    }
