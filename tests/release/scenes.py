"""The scenes of the guides' pictures, without noise. A place has coordinates from -1 to 1, and y runs down."""

import math

# Of the depth camera, as a share of the picture's width.
FOCAL_LENGTH = 5 / 6


def house(x, y):
    """The colour of a picture with gradients, repeated patterns and thin lines."""
    if 0.45 < y < 0.85 and x > 0.1 and (x * 11 % 1 < 0.45 or abs(y - 0.62) < 0.025):
        return 215, 212, 200
    if y > 0.7:
        return 60 + 60 * (y - 0.7), 115 + 90 * (y - 0.7), 62
    across = abs(x + 0.3)
    if -0.15 < y and across < 0.55:
        pane = abs(across - 0.27)
        if pane < 0.14 and abs(y - 0.2) < 0.2:
            frame = not (0.011 < pane < 0.118 and 0.014 < abs(y - 0.2) < 0.17)
            return (215, 212, 200) if frame else (50, 70 + 60 * y, 100 + 90 * y)
        course = y * 12
        return (190, 150, 125) if course % 1 < 0.22 or (x * 7 + course // 1 / 2) % 1 < 0.1 else (165, 85, 62)
    if across - 0.8 < y <= -0.15:
        shade = 12 * math.sin(70 * x) + 20 * (y * 9 % 1)
        return 70 + shade, 66 + shade, 78 + shade
    if math.hypot(x - 0.62, 0.75 * (y + 0.55)) < 0.15:
        return 220, 205, 110
    if y > 0.25 + 0.1 * math.sin(5 * x):
        return 95, 135 + 30 * y, 120
    return 140 + 50 * y, 175 + 35 * y, 212


def head(x, y, z):
    """The brightness of an MRI scan: a scalp, a skull, folded grey matter, white matter and ventricles."""
    radius = math.hypot(x / 0.78, y / 0.92, z / 0.85)
    if radius > 0.84:
        return 0 if radius > 1 else 330 if radius > 0.92 else 60
    if math.hypot((abs(x) - 0.1 - 0.8 * y * y) / 0.07, y / 0.3, z / 0.25) < 1:
        return 90
    folds = radius + 0.13 * math.sin(15 * abs(x) + 3 * math.sin(6 * y)) * math.cos(13 * y + 5 * z)
    return 420 if folds < 0.6 else 270 if folds < 0.83 else 110


def room(x, y):
    """The depth in metres and the colour of a wall, a floor, a ball and a box, seen by a camera with a 4:3 picture."""
    ray = x / (2 * FOCAL_LENGTH), 0.75 * y / (2 * FOCAL_LENGTH), 1

    def dot(a, b):
        return sum(p * q for p, q in zip(a, b))

    down = 0, math.cos(0.4), math.sin(0.4)
    forward = 0, -down[2], down[1]
    hits = [(2.3 / dot(ray, forward), (200, 195, 180))]
    if dot(ray, down) > 0:
        hits.append((1 / dot(ray, down), (140, 100, 70)))
    centre = -0.45, 0.02, 1.75
    along = dot(ray, centre) / dot(ray, ray)
    if (square := along**2 - (dot(centre, centre) - 0.3**2) / dot(ray, ray)) > 0:
        hits.append((along - math.sqrt(square), (190, 60, 60)))
    sides = [(0.8, *(0.6 * c for c in forward[1:])), (-0.6, *(0.8 * c for c in forward[1:])), down]
    slabs = [
        sorted((dot((0.42, 0.02, 1.85), side) + half) / (dot(ray, side) or 1e-9) for half in (-0.25, 0.25))
        for side in sides
    ]
    if (entry := max(near for near, _ in slabs)) < min(far for _, far in slabs):
        hits.append((entry, (70, 110, 170)))
    return min(hits)


def vase(u, v):
    """The point with these texture coordinates, with y up. The seam faces along z."""
    radius = 0.75 + 0.25 * math.sin(5 * v - 0.3)
    return radius * math.sin(math.tau * u), 1.6 * v, radius * math.cos(math.tau * u)


def glaze(u, v):
    """The vase's colour there. One of its spots lies across the seam."""
    if math.hypot(((5 * u + 0.5) % 1 - 0.5) * 1.25, 1.6 * (v - 0.36)) < 0.26:
        return 190, 60, 60
    if abs(v - 0.68 - 0.035 * math.cos(8 * math.tau * u)) < 0.045:
        return 225, 190, 70
    return (60, 95, 160) if abs(v - 0.5) > 0.4 else (205, 210, 205)
