"""A real build, with 2 GB to use, refuses what would not fit before it runs any job."""

import gzip
import os
import resource
import subprocess
import sys

import pytest
from builds import command, save

OUTBREAK = {"file": "big.gz", "time": "day", "value": "cases", "population": 1000}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("use", ["outbreak", "network", "text"])
@pytest.mark.long
def test_a_small_file_of_24_million_rows(tmp_path, use):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"day,cases\n" + b"1,2\n" * 24_000_000, 1))
    (tmp_path / "report/notes").mkdir(parents=True)
    config = {
        "outbreak": {"outbreaks": {"mine": OUTBREAK | {"measure": "incidence"}}},
        "network": {
            "models": {"network_sis": {"scenarios": {"open_roads": {"network": "big.gz"}}}}
        },
        "text": {},
    }[use]
    if use == "text":
        (tmp_path / "report/notes/mine.qmd.j2").write_text('<< table("big.gz") >>')
    save(tmp_path / "my.yaml", config)
    done = subprocess.run(
        command(tmp_path, "--configfile", "my.yaml"),
        cwd=tmp_path,
        # Each thread of a library takes address space, and a large machine has many.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
        capture_output=True,
        encoding="utf-8",
    )
    assert "big.gz has over 3,000,000 rows. Use a part of it." in done.stderr
    assert "Traceback" not in done.stderr
    assert (done.returncode, list(tmp_path.glob("results/*/*.csv"))) == (1, [])
