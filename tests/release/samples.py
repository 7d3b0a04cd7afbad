"""Makes the files that the manual's commands and code name. SELVAGE is the program."""

import itertools
import math
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "drivers/cli"))

from image_files import nifti, npy
from polygon_shapes import obj, obj_points

SELVAGE = os.environ["SELVAGE"]
COLOURS = [(70, 110, 170), (235, 190, 70), (190, 60, 60), (225, 230, 225)]
LEVELS = [1.0, 4.0, 2.0, 3.0]


def region(x, y, z=0.0):
    """Within the cube from -1 to 1: the ground, a ball, a bar or a stripe."""
    if math.dist((x, y, z), (-0.35, -0.25, 0)) < 0.5:
        return 1
    if abs(x - 0.55) < 0.22 and abs(y + 0.2) < 0.55:
        return 2
    return 3 if abs(y + 0.3 * x - 0.6) < 0.16 else 0


def lattice(*sides):
    """With x fastest."""
    axes = [[(2 * k + 1) / side - 1 for k in range(side)] for side in reversed(sides)]
    return [place[::-1] for place in itertools.product(*axes)]


def lines(rows, separator=" "):
    return "".join(separator.join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in row) + "\n" for row in rows)


class Samples:
    """`detail` multiplies the number of elements along each axis."""

    def __init__(self, folder, detail=1):
        self.folder, self.detail, self.draws = Path(folder), detail, random.Random(1)
        for make in self.shapes, self.clouds, self.images, self.textures, self.networks, self.solids, self.batch:
            make()

    def run(self, line):
        subprocess.run([SELVAGE, *line.split()], cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def put(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def table(self, name, header, rows):
        self.put(name, header + "\n" + lines(rows, ","))

    def convert(self, name, *others):
        for other in others:
            self.run(f"noise {name} {other} --sigma 0")

    def noisy(self, value, sigma=0.25):
        return value + self.draws.gauss(0, sigma)

    def level(self, place):
        return self.noisy(LEVELS[region(*place)])

    def colour(self, place, sigma=18):
        return [min(255, max(0, round(self.noisy(c, sigma)))) for c in COLOURS[region(*place)]]

    def ply(self, name, points, faces=()):
        header = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n"
        header += lines(["property float", name] for name in ("x", "y", "z", "quality", "intensity"))
        header += lines(["property uchar", name] for name in ("red", "green", "blue"))
        header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n" if faces else ""
        rows = [[*p, self.level(p), round(abs(100 * self.level(p))), *self.colour(p, 10)] for p in points]
        self.put(name, header + "end_header\n" + lines(rows) + lines([len(face), *face] for face in faces))

    def generate(self, keys, name):
        self.put("shape.toml", f'inputs = {{ {keys} }}\nstep = {{ command = "denoise", strength = 0 }}\n')
        self.run("run shape.toml --out shape")
        self.convert(next((self.folder / "shape/files/steps").glob("*.input.ply")).relative_to(self.folder), name)
        shutil.rmtree(self.folder / "shape")
        (self.folder / "shape.toml").unlink()

    def points_of(self, name):
        return obj_points((self.folder / name).read_text())

    def shapes(self):
        self.generate(f'generate = "part", size = {16 * self.detail}', "part.obj")
        self.generate('generate = "bumpy-box", size = 16', "relief.ply")
        self.run("noise part.obj noisy.obj --sigma 0.25")
        self.convert("noisy.obj", "part.stl")
        rows = [line.split() for line in (self.folder / "part.obj").read_text().splitlines()]
        faces = [[int(word) - 1 for word in row[1:]] for row in rows if row[:1] == ["f"]]
        points = self.points_of("noisy.obj")
        self.ply("scan.ply", points, faces)
        self.put("stress.npy", npy([self.level(p) for p in points], (len(points),)))
        sides = sorted({tuple(sorted((face[k - 1], face[k]))) for face in faces for k in range(3)})
        self.table("creases.csv", "from,to,sharpness", ([a, b, self.level(points[a])] for a, b in sides))

    def clouds(self):
        self.generate(f'generate = "part", points = {2500 * self.detail ** 3}', "points.obj")
        self.run(f"noise points.obj points.obj --sigma {0.5 * self.detail} --direction random")
        points = self.points_of("points.obj")
        self.put("scan.xyz", lines(points))
        self.ply("points.ply", points)
        self.convert("points.ply", "scan.pcd", "survey.las")
        turns = [(self.draws.uniform(0, math.tau), self.draws.uniform(0, 10), k % 2) for k in range(1500)]
        self.ply("vines.ply", [(self.noisy(math.cos(t), 0.02) + 2.2 * k, h, math.sin(t)) for t, h, k in turns])

    def picture(self, width, height, sigma, *names):
        pixels = bytes(c for place in lattice(width, height) for c in self.colour(place, sigma))
        self.put("picture.ppm", b"P6 %d %d 255\n" % (width, height) + pixels)
        self.convert("picture.ppm", *names)

    def images(self):
        width, height = 64 * self.detail, 48 * self.detail
        self.picture(width, height, 18, "photo.png", "photo.jpg")
        self.picture(width, height, 2, "rgb.png")
        places = lattice(width, height)
        depths = [[round(800 + 100 * self.level(p)) if self.draws.random() > 0.03 else 0] for p in places]
        self.put("depth.pgm", f"P2 {width} {height} 65535\n" + lines(depths))
        self.convert("depth.pgm", "depth.png")
        angles = [0.4 * self.level(place) for place in places]
        self.put("phase.npy", npy(angles, (height, width)))
        for name, rest in ("fibres.npy", [0]), ("tilt.npy", [0, 0]):
            vectors = [c for a in angles for c in (math.cos(a), math.sin(a), *rest)]
            self.put(name, npy(vectors, (height, width, 2 + len(rest))))
        size = (20 * self.detail,) * 3
        self.put("volume.nii", nifti([round(100 * self.level(place)) for place in lattice(*size)], size))
        self.put("mask.nii", nifti([int(region(*place) == 1) for place in lattice(*size)], size))

    def textures(self):
        """A tube, whose seam joins the left and right of the image."""
        self.picture(32 * self.detail, 32 * self.detail, 18, "texture.png", "occlusion.png", "wood.png")
        rim = [(k, top, math.tau * (k % 16) / 16) for k in range(17) for top in (0, 1)]
        text = obj([(math.sin(t), 6 * top, math.cos(t)) for _, top, t in rim], [])
        text += lines(["vt", k / 16, top] for k, top, _ in rim)
        faces = [["f", *(f"{v}/{v}" for v in (k, k + 2, k + 3, k + 1))] for k in range(1, 33, 2)]
        self.put("model.obj", text + lines(faces))
        self.put("chair.obj", f"{text}usemtl seat\n{lines(faces[:8])}usemtl back\n{lines(faces[8:])}")

    def networks(self):
        side = 12 * self.detail
        self.nodes = places = lattice(side, side)
        corners = [n for n in range(side * side - side) if n % side + 1 < side]
        triangles = [(n, n + step, n + side + 1) for n in corners for step in (1, side)]
        self.edges = edges = sorted({pair for triangle in triangles for pair in itertools.combinations(triangle, 2)})
        loads = [self.level(place) for place in places]

        def on_nodes(name, header, values):
            self.table(name, "node," + header, ([f"n{n}", *values(n)] for n in range(len(places))))

        self.table("edges.csv", "source,target,strength", ([f"n{a}", f"n{b}", 1] for a, b in edges))
        on_nodes("values.csv", "load,height", lambda n: [loads[n], region(*places[n])])
        on_nodes("bearings.csv", "bearing", lambda n: [(300 + 30 * loads[n]) % 360])
        on_nodes("states.csv", "state", lambda n: [round(loads[n]) % 6])
        self.put("distances.csv", lines(([abs(a - b) for a in range(6)] for b in range(6)), ","))
        self.table("sensors.csv", "east,north,temperature", ([*p, load] for p, load in zip(places, loads)))
        self.put("coefficients.csv", "eigenvalue,coefficient\n0,12\n")
        self.put("values.npy", npy(loads, (len(loads),)))
        self.table("numbered.csv", "source,target", edges)
        header = f"%%MatrixMarket matrix coordinate pattern symmetric\n{len(places)} {len(places)} {len(edges)}\n"
        self.put("adjacency.mtx", header + lines([b + 1, a + 1] for a, b in edges))
        body = "".join(f'<node id="n{n}"><data key="d">{load}</data></node>\n' for n, load in enumerate(loads))
        body += "".join(f'<edge source="n{a}" target="n{b}"/>\n' for a, b in edges)
        key = '<key id="d" for="node" attr.name="load" attr.type="double"/>'
        self.put("network.graphml", f'<graphml>{key}<graph edgedefault="undirected">\n{body}</graph></graphml>\n')

        self.put("part.simplices", lines([f"n{n}" for n in triangle] for triangle in triangles))
        self.middles = [[(p + q) / 2 for p, q in zip(places[a], places[b])] for a, b in edges]
        rows = [[f"n{a}", f"n{b}", self.level(p), region(*p)] for (a, b), p in zip(edges, self.middles)]
        self.table("loads.csv", "from,to,load", (row[:3] for row in rows))
        self.table("flows.csv", "from,to,flow,region", rows)

    def solids(self):
        side = 7 * self.detail
        self.corners = places = lattice(side, side, side)
        starts = [n for n, place in enumerate(places) if max(place) < places[-1][0]]
        walks = list(itertools.permutations((1, side, side * side)))
        cells = [list(itertools.accumulate(steps, initial=n)) for n in starts for steps in walks]
        stress = [[self.level((x, y, z - 0.8))] for x, y, z in places]
        text = "# vtk DataFile Version 3.0\npart\nASCII\nDATASET UNSTRUCTURED_GRID\n"
        text += f"POINTS {len(places)} double\n{lines(places)}CELLS {len(cells)} {5 * len(cells)}\n"
        text += lines([4, *cell] for cell in cells) + f"CELL_TYPES {len(cells)}\n" + "10\n" * len(cells)
        text += f"POINT_DATA {len(places)}\nSCALARS stress double\nLOOKUP_TABLE default\n{lines(stress)}"
        text += f"CELL_DATA {len(cells)}\n"
        for name, value in ("density", self.level), ("gmsh:physical", lambda place: 1 + region(*place)):
            text += f"SCALARS {name} double\nLOOKUP_TABLE default\n" + lines([value(places[c[0]])] for c in cells)
        self.put("part.vtk", text)
        for name in "part.vtu", "part.msh":
            self.run(f"filter part.vtk {name} --signal stress --method blur --sigma-space 0")

    def batch(self):
        for name, source in ("scans", "scan.ply"), ("clean", "part.obj"):
            (self.folder / name).mkdir(exist_ok=True)
            self.convert(source, f"{name}/bracket.ply")
