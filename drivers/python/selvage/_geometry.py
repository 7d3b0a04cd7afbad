"""The meshes and clouds of trimesh and Open3D."""

import copy
import sys
from typing import Any

import numpy

from ._arrays import Array, is_instance
from ._datasets import Cloud, Mesh

COLOURS = "red", "green", "blue"


def is_geometry(value: object) -> bool:
    return is_instance(value, "trimesh", "Trimesh", "PointCloud") or is_open3d(value)


def is_open3d(value: object) -> bool:
    package = sys.modules.get("open3d")
    return package is not None and isinstance(value, (package.geometry.TriangleMesh, package.geometry.PointCloud))


def scalars_in(attributes: dict[str, Any]) -> dict[str, Array]:
    return {
        name: each
        for name, each in attributes.items()
        if numpy.ndim(each) == 1 and numpy.asarray(each).dtype.kind in "biuf"
    }


def shape_of(geometry: Any) -> Mesh | Cloud:
    """Colours run from 0 to 255, as in a file."""
    if is_open3d(geometry):
        is_mesh = hasattr(geometry, "triangles")
        colours = 255 * numpy.asarray(geometry.vertex_colors if is_mesh else geometry.colors)
    else:
        is_mesh = hasattr(geometry, "faces")
        colours = numpy.asarray(geometry.visual.vertex_colors if geometry.visual.kind == "vertex" else [])
    attributes = dict(zip(COLOURS, colours.T)) if len(colours) > 0 else {}
    if is_open3d(geometry) and is_mesh:
        return Mesh(geometry.vertices, numpy.asarray(geometry.triangles), attributes)
    if is_open3d(geometry):
        return Cloud(geometry.points, geometry.normals, attributes)
    if not is_mesh:
        return Cloud(geometry.vertices, None, attributes)
    attributes.update(scalars_in(geometry.vertex_attributes))
    return Mesh(geometry.vertices, geometry.faces, attributes, scalars_in(geometry.face_attributes))


def with_shape(geometry: Any, shape: Mesh | Cloud) -> Any:
    """A copy of the geometry, with the shape's points, colours and attributes."""
    result = copy.deepcopy(geometry)
    attributes = shape.attributes
    colours = numpy.column_stack([attributes.pop(name) for name in COLOURS]) if "red" in attributes else None
    if is_open3d(geometry):
        vectors = sys.modules["open3d"].utility.Vector3dVector
        if isinstance(shape, Mesh):
            result.vertices = vectors(shape.vertices)
            if result.has_vertex_normals() or result.has_triangle_normals():
                result.vertex_normals = result.triangle_normals = vectors()
                result.compute_vertex_normals()
        else:
            result.points = vectors(shape.points)
            result.normals = vectors() if shape.normals is None else vectors(shape.normals)
        if colours is not None:
            setattr(result, "vertex_colors" if isinstance(shape, Mesh) else "colors", vectors(colours / 255))
        return result
    result.vertices = shape.vertices if isinstance(shape, Mesh) else shape.points
    if isinstance(shape, Mesh):
        result.vertex_attributes = {**geometry.vertex_attributes, **attributes}
        result.face_attributes = {**geometry.face_attributes, **shape.face_attributes}
    if colours is not None:
        alpha = (
            geometry.visual.vertex_colors[:, 3]
            if len(colours) == len(geometry.vertices)
            else numpy.full(len(colours), 255)
        )
        result.visual.vertex_colors = numpy.column_stack([numpy.rint(colours).clip(0, 255), alpha]).astype(numpy.uint8)
    return result
