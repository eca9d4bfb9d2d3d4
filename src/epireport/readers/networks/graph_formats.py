"""Networks in GML, GraphML, Pajek's format and Matrix Market."""

import io
import math
import re
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from epireport import limits
from epireport.errors import EpireportError
from epireport.readers.networks.network import Network
from epireport.readers.sizes import has_more_than, too_many
from epireport.readers.text import filled_lines

#: The first node infects the second, with a weight. If it is not directed, the reverse too.
Edge = tuple[int, int, Any, bool]


def _network(nodes: Sequence[str], edges: Iterable[Edge], form: str) -> Network:
    if not nodes:
        raise ValueError("it has no nodes")
    seen: dict[tuple[int, int], float] = {}
    for j, k, typed, directed in edges:
        weight, ends = float(typed), f"the edge from {nodes[j]} to {nodes[k]}"
        if not 0 <= weight <= limits.LARGEST or math.isnan(weight):
            raise ValueError(f"{ends} has the weight {typed}, and weights are 0 or more")
        for place in [(k, j)] if directed else [(k, j), (j, k)]:
            if seen.setdefault(place, weight) != weight:
                raise ValueError(f"{ends} has the two weights {seen[place]:g} and {weight:g}")
    weights = {(k, j): w for (k, j), w in seen.items() if w and k != j}
    return Network(list(nodes), weights, {k: w for (k, j), w in seen.items() if w and k == j}, form)


def _from_networkx(graph: Any, form: str) -> Network:
    """Nodes are called by their labels or names, if all have their own, and else by their ids."""
    index, names = {node: k for k, node in enumerate(graph)}, [str(node) for node in graph]
    for attribute in ("name", "label"):
        given = [str(data.get(attribute, "")).strip() for data in graph.nodes.values()]
        names = given if all(given) and len(set(given)) == len(given) else names
    default = graph.graph.get("edge_default", {})
    edges = []
    for source, target, data in graph.edges(data=True):
        known = {name.lower(): value for name, value in (default | data).items()}
        weight = known.get("weight", known.get("value", 1))
        edges.append((index[source], index[target], weight, graph.is_directed()))
    return _network(names, edges, form)


def _gml(text: str) -> Network:
    import networkx

    repeats_allowed = re.sub(r"\bmultigraph\s+\d", "", text)
    repeats_allowed = re.sub(
        r"(?m)(^|\s)graph\s*\[", r"\1graph [ multigraph 1 ", repeats_allowed, count=1
    )
    return _from_networkx(networkx.parse_gml(repeats_allowed, label=None), "GML")


def _graphml(text: str) -> Network:
    import networkx

    if "<!ENTITY" in text or re.search(r"<!DOCTYPE[^>]*\[", text):
        raise ValueError("it declares XML entities, which could expand or fetch anything")
    source = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    return _from_networkx(networkx.read_graphml(io.BytesIO(source.encode())), "GraphML")


def _pajek(text: str) -> Network:
    """NetworkX would need every vertex listed, and reads neither lists nor arcs beside edges."""
    names: list[str] = []
    edges: list[Edge] = []
    section, row = "", 0
    for line in (x.strip() for _, x in filled_lines(text)):
        if line[0] in "%#":
            continue
        words = (
            shlex.split(line.replace("'", "\0").replace("\\", "\\\\"))
            if '"' in line
            else line.split()
        )
        if line[0] == "*":
            section, row = words[0].lower(), 0
            if section == "*vertices" and not names:
                if int(words[1]) > limits.NODES:
                    raise ValueError(f"it has over {limits.NODES:,} nodes")
                names = [str(k + 1) for k in range(int(words[1]))]
            elif section == "*vertices":  # of a partition, in a project file
                break
        elif section == "*vertices" and words[1:]:
            names[_vertex(words[0], names)] = words[1].replace("\0", "'")
        elif section in ("*arcs", "*edges"):
            weight = words[2] if re.match(r"[-+.\d]", "".join(words[2:3])) else 1
            edges.append(
                (_vertex(words[0], names), _vertex(words[1], names), weight, section == "*arcs")
            )
        elif section in ("*arcslist", "*edgeslist"):
            first, *others = (_vertex(word, names) for word in words)
            edges += [(first, other, 1, section == "*arcslist") for other in others]
        elif section == "*matrix":
            edges += [(row, k, weight, True) for k, weight in enumerate(words)]
            row += 1
    if len(set(names)) < len(names):
        names = [str(k + 1) for k in range(len(names))]
    return _network(names, edges, "a Pajek file")


def _vertex(number: str, names: Sequence[str]) -> int:
    if not (number.isdigit() and 1 <= int(number) <= len(names)):
        raise ValueError(f"'{number}' is not one of its {len(names)} vertices")
    return int(number) - 1


def _matrix_market(text: str) -> Network:
    """A banner that does not say what follows is taken to mean edges that run both ways."""
    from scipy import sparse
    from scipy.io import mmread

    banner, *rest = (line.strip() for _, line in filled_lines(text))
    lines, kind = [line for line in rest if line[0] != "%"], banner.split()[1:]
    rows, columns = map(int, lines[0].split()[:2])
    if rows != columns or rows > limits.NODES:
        raise ValueError(
            f"it has {rows:,} rows and {columns:,} columns, "
            f"and must be square with at most {limits.NODES:,}"
        )
    if (entries := "".join(lines[0].split()[2:])) and int(entries) != len(lines) - 1:
        raise ValueError(f"it promises {entries} entries, and has {len(lines) - 1}")
    if not entries and rows**2 > 4 * len(lines):
        raise ValueError("it has too few entries for its size")
    is_bare = len(kind) < 4
    if is_bare:
        kind = ["matrix coordinate", "real" if len(lines[-1].split()) > 2 else "pattern", "general"]
    source = "\n".join([f"%%MatrixMarket {' '.join(kind)}", *lines, ""])
    matrix = sparse.coo_array(mmread(io.BytesIO(source.encode())))
    places = zip(matrix.col.tolist(), matrix.row.tolist(), matrix.data.tolist(), strict=True)
    is_triangle = (matrix.row >= matrix.col).all() or (matrix.row <= matrix.col).all()
    edges = [(j, k, weight, not (is_bare and is_triangle)) for j, k, weight in places]
    return _network([str(k + 1) for k in range(rows)], edges, "a Matrix Market file")


_READERS = {"GML": _gml, "GraphML": _graphml, "Pajek": _pajek, "Matrix Market": _matrix_market}


def _check_size(path: Path, text: str, form: str) -> None:
    """The libraries that read these formats take the whole file in before anything is counted."""
    if text.count("\n") > limits.DATA_VALUES:
        raise too_many(path, limits.DATA_VALUES, "lines")
    if form == "GraphML":
        if text.count("<") - text.count("</") > limits.DATA_ROWS:
            raise too_many(path, limits.DATA_ROWS, "XML elements")
    elif form == "GML" and has_more_than(limits.NODES, r"node\s*\[", text):
        raise too_many(path, limits.NODES, "nodes")
    elif has_more_than(limits.DATA_VALUES, r"[\[\]]|[^\s\[\]]+", text):
        raise too_many(path, limits.DATA_VALUES, "words and numbers")


def read_graph(path: Path, text: str, form: str) -> Network:
    """Read a file in one of these formats. Each says for itself whether it is directed."""
    from networkx import NetworkXError

    _check_size(path, text, form)
    try:
        return _READERS[form](text)
    except (
        NetworkXError,
        ParseError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        cause = "a line is cut short" if isinstance(error, IndexError) else str(error).rstrip(".")
        raise EpireportError(
            f"{path} cannot be read as {form}: {cause[:200]}. Correct that, or export it again."
        ) from None
