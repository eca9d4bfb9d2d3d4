"""Running the real workflow, and reading what it makes."""

import json
import os
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path

import yaml
from pypdf import PdfReader

ROOT = Path(__file__).parents[1]
PROJECT = [
    "Snakefile",
    "environment.yml",
    "profiles",
    "workflow",
    "src",
    "config",
    "report",
    "data",
    "examples",
]


def copy_project(folder):
    """A checkout of its own, in which a test may edit anything."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in (ROOT / name for name in PROJECT):
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, folder / path.name, ignore=shutil.ignore_patterns("__pycache__"))
        elif path.exists():
            shutil.copy2(path, folder / path.name, follow_symlinks=False)
    return folder


def command(folder, *arguments):
    own = (folder / "Snakefile").exists()
    where = [] if own else ["--snakefile", str(ROOT / "Snakefile")]
    return [sys.executable, "-m", "snakemake", *where, *map(str, arguments)]


def snakemake(folder, *arguments, check=True, env=None):
    done = subprocess.run(
        command(folder, *arguments),
        cwd=folder,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0 or not check, done.stdout[-6000:]
    return done


def epireport(folder, *arguments, check=True, env=None):
    """The command, with the source of the checkout in `folder` if there is one."""
    source = folder / "src" if (folder / "src").is_dir() else ROOT / "src"
    done = subprocess.run(
        [sys.executable, "-m", "epireport", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source)} | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0 or not check, done.stdout[-6000:]
    return done


def jobs_due(folder, *arguments):
    """The jobs that a build would run now, each named as its log is."""
    output = snakemake(folder, *arguments, "--dry-run", "--logger", "epireport").stdout
    events = [json.loads(line[1:]) for line in output.split("\n") if line.startswith("\x1e")]
    assert events
    logs = [log for event in events if event["event"] == "job_info" for log in event["log"]]
    return {log.removeprefix("logs/").removesuffix(".log") for log in logs}


def copy_built(built, folder):
    return Path(shutil.copytree(built, folder, symlinks=True))


def append(path, text):
    with path.open("a", encoding="utf-8") as stream:
        stream.write(text)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def save(path, config):
    path.write_text(yaml.safe_dump(config, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return path


def pdf_text(path):
    text = " ".join(page.extract_text() for page in PdfReader(path).pages)
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").split())
