"""Telling a matrix from an edge list."""

from pathlib import Path

from epireport import limits
from epireport.errors import EpireportError
from epireport.readers.networks.edge_list import read_edge_list
from epireport.readers.networks.matrix import read_matrix
from epireport.readers.networks.network import Network
from epireport.readers.tables import read_table


def read_network(path: Path, *, directed: bool = False, header: bool | None = None) -> Network:
    """Read a network. `directed` and `header` concern only an edge list."""
    table = read_table(path)
    network = (header is not False and read_matrix(table)) or read_edge_list(
        table, directed, header
    )
    if len(network.nodes) > limits.NODES:
        raise EpireportError(
            f"{path} has {len(network.nodes):,} nodes. Use at most {limits.NODES:,}."
        )
    return network
