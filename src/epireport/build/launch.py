"""The script that every rule runs: `python launch.py TASK LOG`.

It is run by its path and loads the package that it lies in. So a job uses the code that planned
it, even in a conda environment that has the libraries and no epireport.
"""

import importlib.util
import sys
from pathlib import Path


def run_here(task: str, log: str) -> int:
    """Run the job in this process."""
    package = Path(__file__).parents[1]
    spec = importlib.util.spec_from_file_location("epireport", package / "__init__.py")
    assert spec is not None
    assert spec.loader is not None
    sys.modules["epireport"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["epireport"])

    from epireport.build.job import main

    return main(task, log)


if __name__ == "__main__":
    sys.exit(run_here(*sys.argv[1:]))
