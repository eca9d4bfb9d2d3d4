"""Ways to run the workflow other than a plain local build."""

import os
import re
import shutil
import sys

import pandas as pd
import pytest
import yaml
from builds import ROOT, append, edit, snakemake

from epireport.cli import main

CONFIG = "config/config.yaml"


def as_remote_job(project, rule, check=True):
    """What Snakemake runs on a node."""
    options = ("--mode", "remote", "--force", "--no-hooks", "--nolock", "--cores", "1")
    return snakemake(project, "--target-jobs", rule, *options, check=check)


def test_a_queued_job_computes_the_config_that_the_dag_recorded(project):
    (project / "results/sir/summary.csv").unlink()
    edit(project / CONFIG, "{i: 0.9, r: 0.2}", "{i: 0.1, r: oops}")
    as_remote_job(project, "simulate:model=sir")
    assert pd.read_csv(project / "results/sir/summary.csv")["reproduction_number"][0] == 4.455


@pytest.mark.parametrize(
    ("file", "rule"),
    [
        ("data/boarding_school.csv", "fit_outbreaks:"),
        ("src/epireport/models/sis/analysis.py", "simulate:model=sis"),
    ],
)
def test_a_queued_job_refuses_a_file_that_has_changed_since(project, file, rule):
    append(project / file, "\n")
    done = as_remote_job(project, rule, check=False)
    assert done.returncode != 0
    assert f"{file} was changed while the build ran" in done.stdout


def test_use_as_a_module_is_refused_by_name(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"module epi:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {{}}\n\nuse rule * from epi\n"
    )
    done = snakemake(tmp_path, "--cores", "1", check=False)
    assert (done.returncode, "Traceback" in done.stdout) == (1, False)
    assert "cannot be used as a Snakemake 'module'" in done.stdout


def test_a_build_without_hooks_is_refused_by_name(tmp_path):
    done = snakemake(tmp_path, "a1", "--no-hooks", check=False)
    assert "cannot be built with --no-hooks" in done.stdout
    assert (done.returncode, (tmp_path / "results").exists()) == (1, False)


def test_the_jobs_conda_environment_names_no_file_and_has_the_locked_versions():
    pins = yaml.safe_load((ROOT / "workflow/envs/jobs.yaml").read_bytes())["dependencies"][-1][
        "pip"
    ]
    locked = (ROOT / "requirements.lock").read_text().splitlines()
    names = {pin.partition("==")[0] for pin in pins}
    assert pins == [line for line in locked if line.partition("==")[0] in names]
    wanted = re.findall(
        r'"([\w-]+)>=', (ROOT / "pyproject.toml").read_text().partition("optional-dep")[0]
    )
    assert set(wanted) - names == {
        "snakemake",
        "snakemake-interface-logger-plugins",
        "pandas",
        "rich",
        "watchfiles",
    }  # which no job imports


MOCK_CONDA = """#!{python}
import json, os, sys
home = os.path.dirname(os.path.dirname(__file__))
if sys.argv[1] == "info":
    print(json.dumps({{"platform": "linux-64", "conda_prefix": home}}))
elif sys.argv[1] == "--version":
    print("conda 25.1.0")
elif sys.argv[1] == "config":
    print(json.dumps({{"get": {{"channel_priority": "strict"}}, "channel_priority": "strict"}}))
elif "--prefix" in sys.argv:
    prefix = sys.argv[sys.argv.index("--prefix") + 1]
    os.makedirs(prefix + "/bin")
    with open(prefix + "/bin/python", "w") as stream:
        stream.write('#!/bin/sh\\n: > ran-in-conda\\nexec "{python}" "$@"\\n')
    os.chmod(prefix + "/bin/python", 0o755)
"""


@pytest.mark.skipif(" " in sys.executable, reason="the mock's first line cannot hold a space")
def test_under_conda_a_job_runs_with_the_environments_python(tmp_path):
    """A script stands in for conda. It shows how a job is started, and no more."""
    tools = tmp_path / "conda/bin"
    tools.mkdir(parents=True)
    (tools / "conda").write_text(MOCK_CONDA.format(python=sys.executable))
    (tools / "conda").chmod(0o755)
    (tools / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    environment = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    snakemake(tmp_path, "results/sis/summary.csv", "--sdm", "conda", env=environment)
    assert (tmp_path / "ran-in-conda").exists()


def test_windows_is_told_before_any_traceback(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert main(["build"]) == 1
    assert "Subsystem for Linux" in capsys.readouterr().err


@pytest.mark.parametrize(("compiler", "refused"), [(None, True), ("/usr/bin/cc", False)])
def test_python_3_14_without_a_compiler_is_told_before_the_install(monkeypatch, compiler, refused):
    script = {"__name__": "script"}
    exec((ROOT / "workflow/check_python.py").read_text(), script)
    assert script["main"]() is None or sys.version_info >= (3, 14)
    monkeypatch.setattr(shutil, "which", lambda _: compiler)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 14, 0))
        reason = script["main"]()
    assert ("needs a C compiler" in (reason or "")) == refused
