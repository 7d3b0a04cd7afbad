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

import scenes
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
        # The records of recorded/ depend on the draws above, so further files come after them.
        for make in self.painted, self.house, self.head, self.room, self.vase, self.roads, self.terrain:
            make()

    def run(self, line):
        done = subprocess.run([SELVAGE, *line.split()], cwd=self.folder, capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"selvage {line}\n{done.stderr}")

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
        self.generate(f'generate = "bumpy-box", size = {16 * self.detail}', "relief.ply")
        self.run("noise part.obj noisy.obj --sigma 0.25")
        self.convert("noisy.obj", "part.stl")
        rows = [line.split() for line in (self.folder / "part.obj").read_text().splitlines()]
        self.faces = faces = [[int(word) - 1 for word in row[1:]] for row in rows if row[:1] == ["f"]]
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
        self.pixels(width, [self.colour(place, sigma) for place in lattice(width, height)], *names)

    def pixels(self, width, colours, *names):
        levels = bytes(min(255, max(0, round(c))) for colour in colours for c in colour)
        self.put("picture.ppm", b"P6 %d %d 255\n" % (width, len(colours) // width) + levels)
        self.convert("picture.ppm", *names)

    def depths(self, width, depths, name):
        self.put("depth.pgm", f"P2 {width} {len(depths) // width} 65535\n" + lines([depth] for depth in depths))
        self.convert("depth.pgm", name)

    def images(self):
        width, height = 64 * self.detail, 48 * self.detail
        self.picture(width, height, 18, "photo.png", "photo.jpg")
        self.picture(width, height, 2, "rgb.png")
        places = lattice(width, height)
        depths = [round(800 + 100 * self.level(p)) if self.draws.random() > 0.03 else 0 for p in places]
        self.depths(width, depths, "depth.png")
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

    def painted(self):
        self.ply("painted.ply", self.points_of("part.obj"), self.faces)

    def house(self):
        width, height = 64 * self.detail, 48 * self.detail
        corners = [(dx / width, dy / height) for dx, dy in lattice(2, 2)]
        within = [[scenes.house(x + dx, y + dy) for dx, dy in corners] for x, y in lattice(width, height)]
        colours = [[sum(channel) / len(corners) for channel in zip(*pixel)] for pixel in within]
        self.pixels(width, colours, "house_truth.png")
        self.pixels(width, [[self.noisy(c, 20) for c in colour] for colour in colours], "house.png")

    def head(self):
        def magnitude(value):
            return round(math.hypot(self.noisy(value, 35), self.noisy(0, 35)))

        size = (24 * self.detail,) * 3
        self.put("head.nii", nifti([magnitude(scenes.head(*place)) for place in lattice(*size)], size))
        still = [scenes.head(*place) for place in lattice(16, 16, 8)]
        frames = [magnitude(value * math.exp(-frame * value / 4000)) for frame in range(12) for value in still]
        self.put("series.nii", nifti(frames, (16, 16, 8, 12)))

    def room(self):
        """In millimetres. The noise grows as the square of the depth, and there are holes of several sizes."""
        width, height = 64 * self.detail, 48 * self.detail
        places = lattice(width, height)
        seen = [scenes.room(*place) for place in places]
        holes = [(*self.draws.choice(places), self.draws.uniform(0.015, 0.05)) for _ in range(25)]
        depths = [
            round(self.noisy(1000 * z, 2 * z * z)) * all(math.hypot(x - a, 0.75 * (y - b)) > r for a, b, r in holes)
            for (x, y), (z, _) in zip(places, seen)
        ]
        self.depths(width, depths, "room.png")
        self.depths(width // 2, [z for k, z in enumerate(depths) if k % 2 == k // width % 2 == 0], "room_small.png")
        self.pixels(width, [[self.noisy(c, 2) for c in colour] for _, colour in seen], "room_rgb.png")

    def vase(self):
        width, height, side = 48 * self.detail, 20 * self.detail, 24
        colours = [scenes.glaze((x + 1) / 2, (1 - y) / 2) for x, y in lattice(width, height)]
        self.pixels(width, [[self.noisy(c, 20) for c in colour] for colour in colours], "glaze.png")
        corners = [(i / side, j / side) for j in range(side + 1) for i in range(side + 1)]
        text = obj([scenes.vase(u % 1, v) for u, v in corners], []) + lines(["vt", u, v] for u, v in corners)
        firsts = [n + 1 for n, corner in enumerate(corners) if max(corner) < 1]
        faces = [["f", *(f"{v}/{v}" for v in (n, n + 1, n + side + 2, n + side + 1))] for n in firsts]
        self.put("vase.obj", text + lines(faces))

    def roads(self):
        """An irregular network, with one value at each node, and with two days of hourly values that have gaps."""
        side = 6 + 8 * self.detail
        places = [[self.noisy(c, 0.4 / side) for c in place] for place in lattice(side, round(0.7 * side))]
        pairs = [(n, n + step) for n in range(len(places)) for step in (1, side - 1, side, side + 1)]
        pairs = [(a, b) for a, b in pairs if b < len(places) and abs(a % side - b % side) < 2]
        kept = [(a, b) for a, b in pairs if self.draws.random() < (0.9 if b - a in (1, side) else 0.2)]
        self.junctions, self.streets = places, kept
        self.table("roads.csv", "source,target", ([f"n{a}", f"n{b}"] for a, b in kept))
        rows = ([f"n{n}", 10 * x, -7 * y, self.noisy(20 * LEVELS[region(x, y)], 6)] for n, (x, y) in enumerate(places))
        self.table("speeds.csv", "node,x,y,speed", rows)

        def hourly(place, hour):
            speed = 20 * LEVELS[region(*place)] * (1 - 0.3 * math.sin(math.tau * hour / 24 + place[0]))
            return self.noisy(speed, 5) if self.draws.random() > 0.05 else ""

        rows = ([f"n{n}", *(hourly(place, hour) for hour in range(48))] for n, place in enumerate(places))
        self.table("hourly.csv", "node," + ",".join(f"h{hour}" for hour in range(48)), rows)

    def terrain(self):
        """An airborne survey in metres: rolling ground, and trees on a part of it."""
        rows = []
        for _ in range(2500 * self.detail**2):
            x, y = (self.draws.uniform(0, 25 * self.detail) for _ in range(2))
            ground = 2 * math.sin(x / 9) * math.cos(y / 13)
            in_tree = math.sin(x / 2) * math.sin(y / 2) > 0.6 and self.draws.random() < 0.7
            rows.append(
                [x, y, ground + self.draws.uniform(3, 8), 5] if in_tree else [x, y, self.noisy(ground, 0.05), 2]
            )
        self.table("terrain.csv", "x,y,z,classification", rows)
        self.convert("terrain.csv", "terrain.las")
        (self.folder / "terrain.csv").unlink()


def for_readers(folder):
    """Large enough to look at. The tests take smaller ones."""
    folder.mkdir(exist_ok=True)
    return Samples(folder, detail=3)


if __name__ == "__main__":
    for_readers(Path(sys.argv[1]))
