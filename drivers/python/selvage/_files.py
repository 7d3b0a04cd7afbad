"""Files of every format that the command line takes."""

import os
from typing import Any

from . import _core
from ._arrays import real_array
from ._datasets import Dataset, wrapped
from ._graph import Graph
from ._inputs import input_of, table_of
from ._running import interruptibly, warn


def read(file: str | os.PathLike[str]) -> Any:
    """A Mesh, Cloud, Image, VolumeMesh or Graph.

    A table of text or a .npy file is a plain Dataset, since the operation's options say what it holds.
    """
    data = interruptibly(lambda: _core.read(file))
    is_graph = os.fspath(file).lower().endswith((".graphml", ".mtx", ".npz", ".edges", ".edgelist"))
    return Graph._from_file(data) if is_graph else wrapped(data)


def write(file: str | os.PathLike[str], data: Any, *, channel_axis: Any = ..., spacing: Any = None) -> None:
    """Writes the format that the extension names. What came from a file of that format keeps all that did not change."""
    is_array = not isinstance(data, Dataset) and hasattr(data, "__array__") and not hasattr(data, "columns")
    is_table = is_array and (real_array(data).ndim == 1 or os.fspath(file).lower().endswith((".csv", ".tsv", ".txt")))
    dataset = table_of(data) if is_table else input_of(data, channel_axis, spacing).data
    warn(interruptibly(lambda: _core.write(file, dataset)))
