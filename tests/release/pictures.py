"""Runs the first command of each guide, and draws what goes in and what comes out.

usage: pictures.py SAMPLES PICTURES
"""

import collections
import itertools
import math
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import scenes
from pages import ROOT, commands, words
from samples import for_readers, lattice, lines

# samples.py has put these two on the path.
from image_files import png_chunk
from polygon_shapes import obj


class Gallery:
    """Turns a file into one that `render` draws in the same way before and after, and gives the arguments for that."""

    def __init__(self, samples):
        self.samples = samples

    def rows(self, name):
        return [line.split(",") for line in (self.samples.folder / name).read_text().splitlines()]

    def field(self, name, signal):
        self.samples.run(f"filter {name} drawn.csv --signal {signal} --method blur --sigma-space 0")
        return [float(value) for value, in self.rows("drawn.csv")[1:]]

    def pixels(self, name):
        self.samples.convert(name, "drawn.csv")
        return [[float(cell) for cell in row] for row in self.rows("drawn.csv")]

    def surface(self, points, faces):
        self.samples.put("drawn.obj", obj(points, faces))
        return "drawn.obj"

    def coloured(self, points, faces, values, name, low, high):
        """`render` fits its scale to the values, so two last elements, which must be out of sight, hold its ends."""
        self.samples.table("drawn.csv", name, ([min(max(value, low), high)] for value in [*values, low, high]))
        return self.surface(points, faces) + " --signal drawn.csv"

    def on_vertices(self, points, faces, values, name, low, high):
        speck = [[c + 1e-6 * (axis == k) for axis, c in enumerate(points[0])] for k in range(3)]
        faces = [*faces, range(len(points), len(points) + 3)]
        return self.coloured(points + speck, faces, [*values, low], name, low, high)

    def flat(self, polygons, values, name, low, high):
        """A corner is a complex number and a height."""
        polygons = polygons + 2 * [[(p, -1e-3) for p, _ in polygons[0]]]
        points = [(p.real, p.imag, height) for polygon in polygons for p, height in polygon]
        faces = itertools.starmap(range, itertools.pairwise(itertools.accumulate(map(len, polygons), initial=0)))
        return self.coloured(points, faces, values, name, low, high) + " --view 0,0"

    def shape(self, name):
        """Without the file's colours."""
        self.samples.run(f"filter {name} drawn.csv --signal position --method blur --sigma-space 0")
        return self.surface([map(float, row) for row in self.rows("drawn.csv")[1:]], self.samples.faces)

    def signal(self, name):
        points = self.samples.points_of("part.obj")
        return self.on_vertices(points, self.samples.faces, self.field(name, "quality"), "quality", 0.2, 3.4)

    def volume(self, name):
        voxels = memoryview((self.samples.folder / name).read_bytes())[352:].cast("h")
        side = round(len(voxels) ** (1 / 3))
        middle = voxels[side // 2 * side * side :][: side * side]
        self.samples.put("drawn.pgm", f"P2 {side} {side} 255\n" + lines([min(255, max(0, v // 2))] for v in middle))
        return "drawn.pgm"

    def depth(self, name):
        """As a lit surface, seen from the camera, with no face across a hole or a jump."""
        rows = self.pixels(name)
        width, depths = len(rows[0]), [z for row in rows for z in row]
        pixel = 1 / (width * scenes.FOCAL_LENGTH)
        points = [(k % width, -(k // width), -math.log(max(z, 1000) / 2000) / pixel) for k, z in enumerate(depths)]
        squares = [(k, k + width, k + width + 1, k + 1) for k in range(len(depths) - width) if (k + 1) % width]
        faces = [s for s in squares if max(depths[k] for k in s) < 1.06 * min(depths[k] for k in s)]
        return self.surface(points, faces) + " --view 0,0"

    def texture(self, name):
        """As coloured points on the vase, several to a texel."""
        rows = self.pixels(name)
        colours = [row[k : k + 3] for row in rows for _ in range(2) for k in range(0, len(row), 3) for _ in range(4)]
        points = [scenes.vase((x + 1) / 2, (1 - y) / 2) for x, y in lattice(len(rows[0]) // 3 * 4, len(rows) * 2)]
        self.samples.table("drawn.csv", "x,y,z,red,green,blue", ([*p, *c] for p, c in zip(points, colours)))
        return "drawn.csv --view 15,12"

    def graph(self, name):
        """Each node is a disc, and each edge a narrow face with no value."""
        places = [complex(x, -0.7 * y) for x, y in self.samples.junctions]
        shapes = [[(p + 0.027 * 1j ** (k / 3), 1e-3) for k in range(12)] for p in places]
        for a, b in ((places[a], places[b]) for a, b in self.samples.streets):
            aside = 0.003j * (b - a) / abs(b - a)
            shapes.append([(p, 0) for p in (a - aside, b - aside, b + aside, a + aside)])
        speeds = [float(row[3]) for row in self.rows(name)[1:]]
        return self.flat(shapes, speeds + [math.nan] * len(self.samples.streets), "speed", 5, 90)

    def complex(self, name):
        """Each inner edge is the rhombus between its ends and the centres of its two triangles."""
        places = [complex(x, -y) for x, y in self.samples.nodes]
        neighbours = collections.defaultdict(set)
        for a, b in self.samples.edges:
            neighbours[a].add(b)
            neighbours[b].add(a)
        shapes, loads = [], []
        for (a, b), row in zip(self.samples.edges, self.rows(name)[1:]):
            centres = [(places[a] + places[b] + places[c]) / 3 for c in neighbours[a] & neighbours[b]]
            if len(centres) == 2 and all(p.real > -0.6 and -0.7 < p.imag < 0.4 for p in centres):
                shapes.append([(p, 0) for p in (places[a], centres[0], places[b], centres[1])])
                loads.append(float(row[2]))
        return self.flat(shapes, loads, "load", 0.5, 4.5)

    def tetrahedra(self, name):
        side = round(len(self.samples.corners) ** (1 / 3))
        squares = [
            [wall * out + (i + di) * u + (j + dj) * v for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))]
            for out, u, v in itertools.permutations((1, side, side * side))
            for wall, i, j in itertools.product((0, side - 1), range(side - 1), range(side - 1))
            if u < v
        ]
        points = [(x, -y, z) for x, y, z in self.samples.corners]
        return self.on_vertices(points, squares, self.field(name, "stress"), "stress", 0.5, 4.5) + " --view 35,25"


def palette(counts, size):
    """Groups of colours, with their means. The group with the greatest squared error is split each time."""

    def described(colours):
        weight = sum(counts[colour] for colour in colours)
        mean = [sum(counts[colour] * colour[c] for colour in colours) / weight for c in range(3)]
        error, axis = max((sum(counts[each] * (each[c] - mean[c]) ** 2 for each in colours), c) for c in range(3))
        return error, axis, mean, colours

    groups = [described(list(counts))]
    while len(groups) < min(size, len(counts)):
        groups.sort()
        _, axis, mean, colours = groups.pop()
        groups += [described([c for c in colours if (c[axis] < mean[axis]) == low]) for low in (True, False)]
    return [(bytes(map(round, mean)), colours) for _, _, mean, colours in groups]


def with_palette(samples, name, size):
    """A much smaller PNG of a picture."""
    samples.convert(name, "drawn.ppm")
    data = (samples.folder / "drawn.ppm").read_bytes()
    width, height = map(int, data.split(maxsplit=3)[1:3])
    pixels = list(struct.iter_unpack("3B", data[-3 * width * height :]))
    groups = palette(collections.Counter(pixels), size)
    index = {colour: k for k, (_, colours) in enumerate(groups) for colour in colours}
    rows = b"".join(bytes([0, *map(index.get, pixels[k : k + width])]) for k in range(0, len(pixels), width))
    chunks = [
        (b"IHDR", struct.pack(">2I5B", width, height, 8, 3, 0, 0, 0)),
        (b"PLTE", b"".join(mean for mean, _ in groups)),
        (b"IDAT", zlib.compress(rows, 9)),
        (b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def main(folder, pictures):
    samples = for_readers(folder)
    gallery = Gallery(samples)
    for picture, guide, drawable, *files in [
        ("mesh", "meshes", gallery.shape, "scan.ply", "clean.ply"),
        ("cloud", "clouds", str, "scan.xyz", "clean.xyz"),
        ("image", "images", str, "house.png", "clean.png"),
        ("volume", "volumes", gallery.volume, "head.nii", "clean.nii"),
        ("depth", "depth-maps", gallery.depth, "room.png", "clean.png"),
        ("graph", "graphs", gallery.graph, "speeds.csv", "clean.csv"),
        ("signal", "signals", gallery.signal, "painted.ply", "clean.ply"),
        ("texture", "textures", gallery.texture, "glaze.png", "clean.png"),
        ("complex", "complexes", gallery.complex, "loads.csv", "clean.csv"),
        ("tetrahedra", "tetrahedra", gallery.tetrahedra, "part.vtu", "clean.vtu"),
        ("enhanced", "enhancing", str, "relief.ply", "bolder.ply"),
    ]:
        subprocess.run(words(commands(ROOT / f"docs/{guide}.md")[0]), cwd=folder, check=True)
        for when, file in zip(("before", "after"), files):
            samples.run(f"render {drawable(file)} drawn.png --size 384x288")
            size = 256 if picture in ("image", "texture") else 96
            (pictures / f"{picture}_{when}.png").write_bytes(with_palette(samples, "drawn.png", size))
    shutil.copy(pictures / "demo.png", folder / "drawn.png")
    (pictures / "demo.png").write_bytes(with_palette(samples, "drawn.png", 96))
    for file in folder.glob("drawn.*"):
        file.unlink()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
