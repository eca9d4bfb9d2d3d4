"""Telling what kind of file a network is in."""

from collections.abc import Sequence
from pathlib import Path

from epireport import limits
from epireport.errors import EpireportError
from epireport.readers.formats import network_format, refuse_binary
from epireport.readers.networks.chosen_columns import projected
from epireport.readers.networks.edge_list import read_edge_list
from epireport.readers.networks.graph_formats import read_graph
from epireport.readers.networks.matrix import read_matrix
from epireport.readers.networks.network import Network
from epireport.readers.sizes import too_many, within_memory
from epireport.readers.tables import read_table
from epireport.readers.text import decode, read_data
from epireport.readers.workbook import UNSAVED, Unsaved


def _from_table(path: Path, directed: bool, header: bool | None, columns: Sequence[str]) -> Network:
    table = read_table(path)
    if columns:
        table, header = projected(table, columns, header, "columns")
    # Zeros cost little, and only a matrix has so many other values.
    values = sum(len(x.cells) - x.cells.count("0") - x.cells.count("") for x in table.lines)
    if values > limits.DATA_VALUES:
        raise too_many(path, limits.DATA_VALUES, "values that are not 0")
    for line in table.lines:
        if any(isinstance(cell, Unsaved) for cell in line.cells):
            raise table.error(line, UNSAVED)
    if not table.lines:
        raise EpireportError(f"{path} has no edges in those columns. Name others.")
    matrix = None if columns else read_matrix(table, header)
    return matrix or read_edge_list(table, directed, header, chosen=bool(columns))


@within_memory
def read_network(
    path: Path,
    *,
    directed: bool = False,
    header: bool | None = None,
    columns: Sequence[str] = (),
    diagonal: str | None = None,
) -> Network:
    """Read a network. `directed` and `columns` concern only an edge list."""
    refuse_binary(path, data := read_data(path))
    text = "" if data.startswith(b"PK\x03\x04") else decode(data, path)
    if form := network_format(text):
        network = read_graph(path, text, form)
    else:
        del data, text  # the table is read afresh
        network = _from_table(path, directed, header, columns)
    if len(network.nodes) > limits.NODES:
        raise EpireportError(
            f"{path} has {len(network.nodes):,} nodes. Use at most {limits.NODES:,}."
        )
    if diagonal != "keep":
        return network
    if min(network.diagonal.values(), default=0) < 0:
        raise EpireportError(f"{path} has a negative diagonal. Set 'diagonal: ignore'.")
    return network.keeping_diagonal()
