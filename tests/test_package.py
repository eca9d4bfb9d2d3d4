"""The wheel, and an install from a git URL, outside any checkout."""

import os
import site
import subprocess
import sys
import venv

import pytest
from builds import ROOT, copy_project, edit, pdf_text

from epireport import __version__
from epireport.cli import main


def run(*command, cwd=None):
    """With no virtual environment on PATH."""
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(
        command, cwd=cwd, env=environment | {"PATH": os.defpath}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


def install(folder, requirement):
    """A new environment with its own epireport, which borrows the dependencies from this one."""
    venv.create(folder)
    python = folder / "bin/python"
    run(sys.executable, "-m", "uv", "pip", "install", "--no-deps", "--python", python, requirement)
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    assert run(python, "-c", "from epireport.paths import PROJECT; print(PROJECT)").startswith(
        str(folder)
    )
    return folder / "bin/epireport"


@pytest.mark.long
def test_the_wheel_builds_a_study_with_its_own_text(tmp_path):
    run(sys.executable, "-m", "uv", "build", "--out-dir", tmp_path, ROOT)
    epireport = install(tmp_path / "Zoë's Course Work/env", *tmp_path.glob("*.whl"))
    assert run(epireport, "--version") == f"epireport {__version__}\n"
    study = tmp_path / "Zoë's study"
    run(epireport, "init", study)
    edit(study / "report/sections/review.qmd.j2", "question of policy", "matter of zebras")
    edit(study / "config/config.yaml", "title: ", "title: My own ")
    last_line = run(epireport, "build", cwd=study).splitlines()[-1]
    assert last_line.startswith(f"The report is {study}/results/report.pdf")
    text = pdf_text(study / "results/report.pdf")
    assert (text[:6], "matter of zebras" in text) == ("My own", True)


@pytest.mark.long
def test_an_install_from_git_carries_the_workflow(tmp_path):
    source = copy_project(tmp_path / "source")
    for name in ("pyproject.toml", "README.md"):
        (source / name).write_bytes((ROOT / name).read_bytes())
    for arguments in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -m test",
    ):
        run("git", *arguments.split(), cwd=source)
    epireport = install(tmp_path / "env", f"git+file://{source}")
    run(epireport, "init", tmp_path / "study")
    assert "figures are in" in run(epireport, "build", "c1", cwd=tmp_path / "study")
    assert (tmp_path / "study/results/sis/figures/cobwebs.svg").exists()


def test_init_never_overwrites(tmp_path, capsys):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
    assert (tmp_path / "report/references.bib").exists()
    assert "Kept 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build -d nowhere", "epireport init DIR"),
        ("init tabs.yaml", "cannot be made"),
        ("build --configfile tabs.yaml", "tabs.yaml, line 2: 'title: x' has a tab"),
        ("build --configfile tabs.yaml a2", "'a2' must come before --configfile"),
        ("build --cores all A2", "no target 'A2'. Did you mean 'a2'?"),
        ("build report", "Did you mean 'all'?"),
        ("build --configfile absent.yaml", "absent.yaml cannot be read"),
    ],
)
def test_a_mistake_gets_a_message(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    main(["init", "."])
    (tmp_path / "tabs.yaml").write_text("report:\n\ttitle: x\n")
    assert main(arguments.split()) == 1
    assert message in capsys.readouterr().err
