"""The `epireport` command: a thin layer over Snakemake."""

from epireport.cli.command import main

__all__ = ["main"]
