"""Shapes, images and pictures, whose arrays lie in the library's memory."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy

from . import _core
from ._arrays import Array, buffer_of, buffers_of, flat_lists, nested_lists, real_array, squeezed
from ._running import directly, interruptibly

D = TypeVar("D", bound="Dataset")


class Dataset:
    """Anything that `read` or an operation gives. It remembers its file, so that `write` keeps all else in that."""

    def __init__(self, data: _core.Dataset) -> None:
        self._data = data
        self._parts = data.parts()

    @classmethod
    def _of(cls: type[D], data: _core.Dataset) -> D:
        made = cls.__new__(cls)
        Dataset.__init__(made, data)
        return made

    @property
    def values(self) -> Array:
        """The signal that an operation computed, or else a table's numbers or a shape's points."""
        return squeezed(self._parts["values"] if "values" in self._parts else directly(self._data.values))

    def field(self, name: str, on: str = "") -> Array:
        """Whatever `signal=` can name, such as an attribute, "normals" or "mean-curvature"."""
        return squeezed(interruptibly(lambda: self._data.field(name, on)))

    def _attributes(self, which: str) -> dict[str, Array]:
        return {name: squeezed(values) for name, values in self._parts[which].items()}

    def _repr_png_(self) -> bytes | None:
        return png_of(self._data)

    def __repr__(self) -> str:
        size = f" of {len(self._parts['points'])} points" if "points" in self._parts else ""
        return f"<selvage.{type(self).__name__}{size}>"


def png_of(data: _core.Dataset, signal: _core.Dataset | None = None) -> bytes | None:
    """For a notebook. None if it cannot be drawn."""
    call = _core.Call("render")
    call.set_text("size", "640x480")
    if signal is not None:
        call.set_data("signal", signal)
    try:
        return bytes(interruptibly(lambda: call.run([data], "", None))["data"].parts()["png"])
    except ValueError:
        return None


class Mesh(Dataset):
    """A surface of polygons. An attribute has one number for each vertex or face.

    >>> Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]).field("normals").tolist()
    [[0.0, 0.0, 1.0]]
    """

    def __init__(
        self,
        vertices: Any,
        faces: Any,
        attributes: Mapping[str, Any] | None = None,
        face_attributes: Mapping[str, Any] | None = None,
    ) -> None:
        fields = buffers_of(attributes), buffers_of(face_attributes)
        super().__init__(directly(lambda: _core.mesh(buffer_of(vertices), *flat_lists(faces), *fields)))

    @property
    def vertices(self) -> Array:
        return numpy.asarray(self._parts["points"])

    @property
    def faces(self) -> Any:
        """An array, or a list of arrays if the faces differ in size."""
        return nested_lists(*self._data.cells())

    @property
    def attributes(self) -> dict[str, Array]:
        return self._attributes("on_vertices")

    @property
    def face_attributes(self) -> dict[str, Array]:
        return self._attributes("on_cells")

    def __reduce__(self) -> tuple[Any, ...]:
        return Mesh, (self.vertices, self.faces, self.attributes, self.face_attributes)


class Cloud(Dataset):
    """Points on a surface. Colours are the attributes red, green and blue.

    >>> Cloud(numpy.eye(3), attributes={"intensity": [5, 6, 7]}).attributes["intensity"].tolist()
    [5.0, 6.0, 7.0]
    """

    def __init__(self, points: Any, normals: Any = None, attributes: Mapping[str, Any] | None = None) -> None:
        directions = buffer_of([] if normals is None else normals)
        super().__init__(directly(lambda: _core.cloud(buffer_of(points), directions, buffers_of(attributes))))

    @property
    def points(self) -> Array:
        return numpy.asarray(self._parts["points"])

    @property
    def normals(self) -> Array | None:
        return self._parts["normals"] if len(self._parts["normals"]) > 0 else None

    @property
    def attributes(self) -> dict[str, Array]:
        return self._attributes("on_vertices")

    def __reduce__(self) -> tuple[Any, ...]:
        return Cloud, (self.points, self.normals, self.attributes)


class VolumeMesh(Dataset):
    """Tetrahedra, pyramids, wedges or hexahedra, told apart by their numbers of nodes, which are in VTK's order."""

    def __init__(
        self,
        vertices: Any,
        cells: Any,
        attributes: Mapping[str, Any] | None = None,
        cell_attributes: Mapping[str, Any] | None = None,
    ) -> None:
        fields = buffers_of(attributes), buffers_of(cell_attributes)
        super().__init__(directly(lambda: _core.volume_mesh(buffer_of(vertices), *flat_lists(cells), *fields)))

    @property
    def vertices(self) -> Array:
        return numpy.asarray(self._parts["points"])

    @property
    def cells(self) -> Any:
        return nested_lists(*self._data.cells())

    @property
    def attributes(self) -> dict[str, Array]:
        return self._attributes("on_vertices")

    @property
    def cell_attributes(self) -> dict[str, Array]:
        return self._attributes("on_cells")

    def __reduce__(self) -> tuple[Any, ...]:
        return VolumeMesh, (self.vertices, self.cells, self.attributes, self.cell_attributes)


class Complex(Dataset):
    """Some simplices, with all their faces. A signal has its rows in the order of `simplices`.

    >>> Complex([[0, 1, 2]]).simplices(1).tolist()
    [[0, 1], [0, 2], [1, 2]]
    """

    def __init__(self, simplices: Any) -> None:
        super().__init__(directly(lambda: _core.complex(*flat_lists(simplices))))

    def simplices(self, dimension: int) -> Array:
        return directly(lambda: self._data.simplices(dimension))[0].reshape(-1, dimension + 1)


class Image(Dataset):
    """An image or a volume, with axes (frame, z, y, x, channel). Those of length one, but for y and x, are left out.

    The `spacing` has a number for each axis of space. The first axis is that of the frames if `frames` is true.
    """

    def __init__(
        self, values: Any, spacing: Sequence[float] | None = None, channel_axis: int | None = None, frames: bool = False
    ) -> None:
        array = real_array(values)
        if not (channel_axis is None or isinstance(channel_axis, (int, numpy.integer))):
            raise ValueError(f"channel_axis is {channel_axis!r}, but must be a whole number or None")
        array = array[..., None] if channel_axis is None else numpy.moveaxis(array, channel_axis, -1)
        array = array if frames else array[None]
        size = list(array.shape[1:-1])
        if len(size) not in (2, 3) or array.size == 0:
            raise ValueError(
                f"an image or a volume has two or three axes of space, but this has the shape {tuple(size)}: say with channel_axis= which holds channels, or with on= what the values lie on"
            )
        steps = [1.0] * len(size) if spacing is None else [float(step) for step in real_array(spacing).ravel()]
        if len(steps) != len(size):
            raise ValueError(f"the spacing has {len(steps)} numbers, but there are {len(size)} axes of space")
        pad = [1] * (3 - len(size))
        super().__init__(_core.image(buffer_of(array, array.ndim - 1), pad + size, [*pad, *steps], len(array)))

    @property
    def values(self) -> Array:
        shape = self._parts["shape"]
        return numpy.reshape(
            self._parts["values"], [size for axis, size in enumerate(shape) if size > 1 or axis in (2, 3)]
        )

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(self._parts["spacing"][0 if self._parts["shape"][1] > 1 else 1 :])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.values.astype(dtype or float, copy=bool(copy))

    def __reduce__(self) -> tuple[Any, ...]:
        return Image, (self._parts["values"].reshape(self._parts["shape"]), self._parts["spacing"], -1, True)


class Picture(Dataset):
    """What `render` draws. A notebook shows it, and `numpy.asarray` gives its pixels."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return numpy.frombuffer(self._parts["rgb"], numpy.uint8).reshape(self._parts["shape"]).astype(dtype or "uint8")

    def _repr_png_(self) -> bytes:
        return bytes(self._parts["png"])


class Histograms(NamedTuple):
    """`densities` has a row for each element and a column for each sample. A row times `measures` sums to one."""

    samples: Array
    measures: Array
    densities: Array


def wrapped(data: _core.Dataset) -> Any:
    """As the class for what it holds."""
    parts = data.parts()
    if parts["kind"] == "histograms":
        return Histograms(squeezed(parts["samples"]), squeezed(parts["measures"]), parts["densities"])
    kinds: dict[str, type[Dataset]] = {
        "mesh": Mesh,
        "cloud": Cloud,
        "volume mesh": VolumeMesh,
        "complex": Complex,
        "image": Image,
        "picture": Picture,
    }
    return kinds.get(parts["kind"], Dataset)._of(data)
