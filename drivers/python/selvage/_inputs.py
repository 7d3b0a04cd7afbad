"""Turns what a user holds into a dataset, and a result back into that kind of thing."""

import os
from collections.abc import Mapping
from typing import Any

import numpy

from . import _core
from ._arrays import Array, buffer_of, is_instance, like, real_array, squeezed
from ._datasets import Cloud, Dataset, Image, wrapped
from ._geometry import is_geometry, shape_of, with_shape
from ._graph import Graph, is_sparse


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def is_pandas(value: object) -> bool:
    return is_instance(value, "pandas", "Series", "DataFrame")


def table_of(values: Any, names: list[str] | None = None) -> _core.Dataset:
    return _core.table(buffer_of(values), names or [])


class Input:
    """A dataset that the library takes as it is."""

    def __init__(self, data: _core.Dataset) -> None:
        self.data = data
        # The values, where they were given apart from their domain.
        self.signal: _core.Dataset | None = None

    def field(self, values: Any) -> _core.Dataset:
        """Further values on the same elements, such as a guide or a mask."""
        return table_of(values)

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        """The filtered input. With `exact`, it is not rounded to a type of whole numbers."""
        return wrapped(data)

    def values(self, data: _core.Dataset) -> Any:
        """Other numbers for each element, such as the residual."""
        return wrapped(data).values


class GeometryInput(Input):
    def __init__(self, geometry: Any) -> None:
        super().__init__(shape_of(geometry)._data)
        self.geometry = geometry

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        return with_shape(self.geometry, wrapped(data))


class GridInput(Input):
    """An array as an image or a volume."""

    def __init__(self, values: Any, channel_axis: Any, spacing: Any, frames: bool = False) -> None:
        self.array = real_array(values)
        if channel_axis is ...:
            channel_axis = -1 if self.array.ndim == 3 and self.array.shape[-1] <= 4 else None
        self.channel_axis = channel_axis
        super().__init__(Image(self.array, spacing, channel_axis, frames)._data)
        self.axes = self.array.ndim - (channel_axis is not None)
        self.shape = (
            self.array.shape if channel_axis is None else numpy.moveaxis(self.array, channel_axis, -1).shape[:-1]
        )
        self.frames = frames

    def field(self, values: Any) -> _core.Dataset:
        array = real_array(values)
        channel_axis = None if array.ndim <= self.axes else -1 if self.channel_axis is None else self.channel_axis
        return Image(array, None, channel_axis, self.frames and array.ndim >= self.axes)._data

    def values(self, data: _core.Dataset) -> Any:
        parts = data.parts()
        rows = parts["values"]
        # A finer guide gives the result its own size.
        shape = self.shape if len(rows) == numpy.prod(self.shape) else parts["shape"][4 - self.axes : 4]
        array = rows.reshape(*shape, -1)
        if self.channel_axis is not None and array.shape[-1] == self.array.shape[self.channel_axis]:
            return numpy.moveaxis(array, -1, self.channel_axis)
        return array[..., 0] if array.shape[-1] == 1 else array

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        return like(GridInput.values(self, data), self.array, not exact)


class NibabelInput(GridInput):
    """Its axes are x, y, z and time."""

    def __init__(self, image: Any) -> None:
        array = numpy.asanyarray(image.dataobj)
        super().__init__(array.T, None, image.header.get_zooms()[:3][::-1], array.ndim == 4)
        self.image = image

    def field(self, values: Any) -> _core.Dataset:
        return super().field(real_array(getattr(values, "dataobj", values)).T)

    def values(self, data: _core.Dataset) -> Any:
        array = super().values(data)
        made = self.with_array(array if array.ndim == self.axes else numpy.moveaxis(array, -1, 0))
        made.set_data_dtype(numpy.float32)
        return made

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        return self.values(data) if exact else self.with_array(super().result(data, exact))

    def with_array(self, array: Array) -> Any:
        return type(self.image)(array.T, self.image.affine, self.image.header)


class SignalInput(Input):
    """Values on a domain. A pandas table or a dict is matched to a graph's nodes by name."""

    def __init__(self, values: Any, domain: Any) -> None:
        domain = Graph(domain) if is_graph(domain) else domain
        super().__init__(input_of(domain).data)
        self.nodes = domain.nodes if isinstance(domain, Graph) else None
        self.given = values
        self.numbers = values.select_dtypes("number") if hasattr(values, "select_dtypes") else values
        self.order = self.rows_by_name(values)
        self.array = self.in_order(self.numbers)
        self.signal = table_of(self.array)

    def rows_by_name(self, values: Any) -> list[int] | None:
        """For each node, its row."""
        if self.nodes is None or not (is_pandas(values) or isinstance(values, Mapping)):
            return None
        keys = list(values.index if is_pandas(values) else values)
        if isinstance(self.nodes, range) and set(keys) != set(self.nodes):
            return None
        rows = {**{str(key): k for k, key in enumerate(keys)}, **{key: k for k, key in enumerate(keys)}}
        if len(keys) != len(self.nodes):
            raise ValueError(f"there are {len(keys)} rows of values, but the graph has {len(self.nodes)} nodes")
        for node in self.nodes:
            if node not in rows:
                raise ValueError(f"node {node!r} has no value")
        return [rows[node] for node in self.nodes]

    def in_order(self, values: Any) -> Array:
        order = self.rows_by_name(values)
        array = real_array(list(values.values()) if isinstance(values, Mapping) else values)
        return array if order is None else array[order]

    def field(self, values: Any) -> _core.Dataset:
        return table_of(self.in_order(values))

    def values(self, data: _core.Dataset) -> Any:
        parts = data.parts()
        rows = parts["values"] if parts["kind"] == "table" else data.values()
        rows = rows if self.order is None else rows[numpy.argsort(self.order)]
        return rows.reshape(self.array.shape) if rows.size == self.array.size else squeezed(rows)

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        array = self.values(data)
        if isinstance(self.given, Mapping):
            return dict(zip(self.given, array.tolist() if array.ndim == 1 else array))
        if not is_pandas(self.given):
            return like(array, self.array, False)
        if array.ndim == 1:
            return type(self.given)(array, index=self.given.index, name=self.given.name)
        result = self.given.copy()
        result[self.numbers.columns] = array
        return result


class NetworkxInput(SignalInput):
    """One attribute of its nodes."""

    def __init__(self, graph: Any, name: str) -> None:
        self.graph, self.name = graph, name
        super().__init__(self.attribute(name), graph)

    def attribute(self, name: str) -> dict[Any, Any]:
        if not any(name in data for data in self.graph.nodes.values()):
            raise ValueError(f"the nodes have no {name!r}")
        return dict(self.graph.nodes(data=name, default=numpy.nan))

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        result = self.graph.copy()
        for node, value in super().result(data, exact).items():
            if not numpy.isnan(value).all():
                result.nodes[node][self.name] = value
        return result


class RowsInput(Input):
    """A table whose rows are to be joined to their nearest neighbours."""

    def __init__(self, table: Any) -> None:
        numbers = table.select_dtypes("number") if hasattr(table, "select_dtypes") else table
        super().__init__(table_of(numbers, [str(name) for name in getattr(numbers, "columns", [])]))
        self.table = table

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        parts = data.parts()
        names = {str(name): name for name in getattr(self.table, "columns", [])}
        if not names or not parts["names"]:
            return squeezed(parts["values"])
        result = self.table.copy()
        result[[names[name] for name in parts["names"]]] = parts["values"]
        return result


class PointsInput(Input):
    """A pandas table with the columns x, y and z."""

    def __init__(self, table: Any) -> None:
        others = table.select_dtypes("number").drop(columns=list("xyz"))
        super().__init__(Cloud(table[list("xyz")], None, {**others, "row number": numpy.arange(len(table))})._data)
        self.table = table

    def result(self, data: _core.Dataset, exact: bool) -> Any:
        cloud = wrapped(data)
        attributes = cloud.attributes
        result = self.table.iloc[attributes.pop("row number").astype(int)].copy()
        result[list("xyz")] = cloud.points
        for name, values in attributes.items():
            if name not in result or not numpy.array_equal(real_array(result[name]), values, equal_nan=True):
                result[name] = values
        return result


def is_graph(value: Any) -> bool:
    is_edge_table = is_pandas(value) and {"source", "target"} <= set(getattr(value, "columns", []))
    return is_sparse(value) or is_edge_table or is_instance(value, "networkx", "Graph")


def input_of(value: Any, channel_axis: Any = ..., spacing: Any = None) -> Input:
    """For anything that is a domain by itself."""
    if isinstance(value, Dataset):
        made = Input(value._data)
    elif is_path(value):
        made = Input(_core.Dataset(value))
    elif is_graph(value):
        made = Input(Graph(value)._data)
    elif is_geometry(value):
        made = GeometryInput(value)
    elif is_instance(value, "nibabel.spatialimages", "SpatialImage"):
        made = NibabelInput(value)
    elif is_pandas(value):
        if not set("xyz") <= set(getattr(value, "columns", [])):
            raise ValueError("a table needs on= to say what its rows lie on, or knn=, or columns named x, y and z")
        made = PointsInput(value)
    else:
        return GridInput(value, channel_axis, spacing)
    if channel_axis is not ... or spacing is not None:
        raise ValueError(f"channel_axis and spacing are for an array, and not for a {type(value).__name__}")
    return made
