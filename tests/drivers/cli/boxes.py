"""The cube that reaches from -1 to 1, in triangles, and the geometry that tests of it need."""

import math
from itertools import product


def box(cells):
    """Points and faces. The faces of each side follow one another."""
    numbers, faces = {}, []
    for axis, side, u, v in product(range(3), (0, cells), range(cells), range(cells)):
        places = [(side, u + du, v + dv) for du, dv in ((0, 0), (1, 0), (1, 1), (0, 1))][:: 1 if side else -1]
        a, b, c, d = (numbers.setdefault(p[-axis:] + p[:-axis] if axis else p, len(numbers)) for p in places)
        faces += [(a, b, c), (a, c, d)]
    return [[2 * k / cells - 1 for k in place] for place in numbers], faces


def obj(points, faces):
    lines = [f"v {x!r} {y!r} {z!r}\n" for x, y, z in points] + [f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in faces]
    return "".join(lines)


def vertices(text):
    return [[float(word) for word in line.split()[1:]] for line in text.splitlines() if line.startswith("v ")]


def centroids(points, faces):
    return [[sum(points[k][c] for k in face) / 3 for c in range(3)] for face in faces]


def normals(points, faces):
    """Of the cube as it was made."""
    return [[round(x) if abs(x) > 1 - 1e-9 else 0 for x in middle] for middle in centroids(points, faces)]


def nearest(points, place):
    return min(range(len(points)), key=lambda k: math.dist(points[k], place))


def turned(point):
    x, y, z = point
    for angle in (0.7, 1.9, 0.3):
        x, y, z = z, x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)
    return [x, y, z]
