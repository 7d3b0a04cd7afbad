"""Graphs, from the matrices, graphs and tables of other packages."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy

from . import _core
from ._arrays import Array, is_instance, real_array, whole_numbers
from ._datasets import Dataset
from ._running import interruptibly, warn


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def entries_of(matrix: Any) -> tuple[int, Array, Array, Array]:
    """The size of a square matrix, dense or sparse, and the rows, columns and values of its entries."""
    matrix = matrix if is_sparse(matrix) else real_array(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the matrix must be square, but has the shape {matrix.shape}")
    if is_sparse(matrix):
        # This sums repeated entries, as SciPy reads them.
        entries = matrix.tocsr().tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    else:
        rows, columns = numpy.nonzero(matrix)
        values = matrix[rows, columns]
    return (
        matrix.shape[0],
        whole_numbers(rows),
        whole_numbers(columns),
        numpy.ascontiguousarray(real_array(values), float),
    )


class Graph(Dataset):
    """From a matrix of weights, dense or sparse, a networkx graph, or a pandas table of source, target and weight.

    A signal has its rows in the order of `nodes`, unless it is a pandas table or a dict, which is matched by name.

    >>> Graph([[0, 2], [2, 0]]).edges.tolist()
    [[0, 1], [1, 0]]
    """

    def __init__(self, weights: Any, weight: str | None = "weight") -> None:
        nodes: Sequence[Hashable]
        if is_instance(weights, "networkx", "Graph"):
            nodes, triples = list(weights), [(a, b, data.get(weight, 1)) for a, b, data in weights.edges(data=True)]
        elif is_instance(weights, "pandas", "DataFrame") and {"source", "target"} <= set(weights):
            strengths = weights[weight] if weight in weights else [1] * len(weights)
            triples = list(zip(weights["source"], weights["target"], strengths))
            nodes = sorted({node for a, b, _ in triples for node in (a, b)})
        else:
            size, first, second, values = entries_of(weights)
            self._make(list(weights.index) if hasattr(weights, "columns") else range(size), first, second, values)
            return
        number = {node: k for k, node in enumerate(nodes)}
        first, second = (whole_numbers([number[triple[end]] for triple in triples]) for end in (0, 1))
        self._make(nodes, first, second, real_array([triple[2] for triple in triples]).astype(float))
        pairs = {(a, b) for a, b, _ in triples}
        if getattr(weights, "is_directed", bool)() and not any((b, a) in pairs for a, b in pairs):
            warn(["the graph is directed, and was made symmetric"] if pairs else [])

    def _make(self, nodes: Sequence[Hashable], first: Array, second: Array, weights: Array) -> None:
        self._nodes = nodes
        names = [] if isinstance(nodes, range) else [str(node) for node in nodes]
        # Nodes such as 1 and "1" differ only in Python.
        super().__init__(
            _core.graph(len(nodes), first, second, weights, names if len(set(names)) == len(names) else [])
        )

    @classmethod
    def _from_parts(cls, nodes: Sequence[Hashable], rows: Array) -> "Graph":
        made = cls.__new__(cls)
        made._make(nodes, whole_numbers(rows[:, 0]), whole_numbers(rows[:, 1]), rows[:, 2].copy())
        return made

    @classmethod
    def _from_file(cls, data: _core.Dataset) -> "Graph":
        """It keeps the file, and so its attributes."""
        made = cls._of(data)
        size, _, names = interruptibly(data.edges)
        made._nodes = names or range(size)
        return made

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self._nodes

    @property
    def edges(self) -> Array:
        """Pairs of places in `nodes`, as they were given."""
        return self._data.edges()[1][:, :2].astype(int)

    @property
    def weights(self) -> Array:
        return self._data.edges()[1][:, 2]

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph._from_parts, (self._nodes, self._data.edges()[1])

    def __repr__(self) -> str:
        return f"<selvage.Graph of {len(self._nodes)} nodes>"
