"""Meshes of quads and hexagons, as a list of points and a list of faces, wound outward."""

import math


def cube(cells, hexagons=False):
    """The cube [-1, 1]³. Hexagons are pairs of cells laid like bricks, with a quad where a row ends in half a one."""
    numbers, points, faces = {}, [], []

    def vertex(axis, sign, i, j):
        key = tuple((cells * (sign > 0), i, j)[(k - axis) % 3] for k in range(3))
        if key not in numbers:
            numbers[key] = len(points)
            points.append([2 * k / cells - 1 for k in key])
            if hexagons and 0 < i < cells and 0 < j < cells:
                points[-1][(axis + 2) % 3] += (-1) ** (i + j) / (3 * cells)
        return numbers[key]

    for axis in range(3):
        for sign in (1, -1):
            for j in range(cells):
                cuts = [i for i in range(cells + 1) if not hexagons or (i + j) % 2 == 0 or i in (0, cells)]
                for a, b in zip(cuts, cuts[1:]):
                    ring = [(i, j) for i in range(a, b + 1)] + [(i, j + 1) for i in range(b, a - 1, -1)]
                    faces.append([vertex(axis, sign, *corner) for corner in ring[::sign]])
    return points, faces


def sphere(cells, hexagons=False):
    points, faces = cube(cells, hexagons)
    points = [[math.tan(x * math.pi / 4) for x in p] for p in points]
    return [[x / math.hypot(*p) for x in p] for p in points], faces


def cylinder(cells, hexagons=False):
    """Of radius one round the y axis, with flat ends at -1 and 1."""
    points, faces = cube(cells, hexagons)
    shrink = [max(abs(x), abs(z)) / (math.hypot(x, z) or 1) for x, _, z in points]
    return [[s * x, y, s * z] for s, (x, y, z) in zip(shrink, points)], faces


def triangulated(faces):
    return [[face[0], b, c] for face in faces for b, c in zip(face[1:], face[2:])]


def obj(points, faces):
    lines = ["v " + " ".join(f"{x:.9f}" for x in point) for point in points]
    return "\n".join(lines + ["f " + " ".join(str(v + 1) for v in face) for face in faces]) + "\n"


def obj_points(text):
    return [[float(word) for word in line.split()[1:]] for line in text.splitlines() if line.startswith("v ")]
