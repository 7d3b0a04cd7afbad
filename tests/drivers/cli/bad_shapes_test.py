"""Walls, borders, seams and stored normals of meshes, and clouds as scanners leave them."""

import math
import random
import struct
import unittest
from itertools import product
from statistics import fmean, median

import boxes
import polygon_shapes
from image_files import read_npy
from running import CommandCase, rms

RESHAPING = (
    "denoise",
    "denoise --method bilateral",
    "denoise --method mean-shift",
    "enhance",
    "filter --signal quadrics",
)
# A mean of positions lies inside whatever is curved, and the paper's methods straighten a curved border. The manual says so.
MEAN = "filter --signal position --guide normals"
PAPERS = RESHAPING[1:3]
SIDE = 16
PLACES = [(x, y) for y in range(SIDE) for x in range(SIDE)]


def vector_area(corners):
    sides = list(zip(corners, corners[1:] + corners[:1]))
    return [sum(a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for a, b in sides) / 2 for k in range(3)]


def volume(points, faces):
    return sum(x * y for face in faces for x, y in zip(points[face[0]], vector_area([points[v] for v in face]))) / 3


def sheet(first=0):
    """The faces of a square of SIDE by SIDE vertices, numbered from `first`."""
    cells = [first + x + SIDE * y for y, x in product(range(SIDE - 1), repeat=2)]
    return [face for v in cells for face in ((v, v + 1, v + SIDE + 1), (v, v + SIDE + 1, v + SIDE))]


class ShapeCase(CommandCase):
    def setUp(self):
        super().setUp()
        self.draw = random.Random(1)

    def apply(self, command, name, out=None):
        self.succeed(f"{command} {name} {out or 'out' + name[-4:]} --threads 1")

    def moved(self, command, points, faces=()):
        self.write("in.obj", boxes.obj(points, faces))
        self.apply(command, "in.obj")
        return boxes.vertices(self.read("out.obj"))

    def measured(self, command, name):
        self.apply(command, name, "out.npy")
        return read_npy(self.load("out.npy"))

    def shaken(self, points, noise):
        return [[x + self.draw.gauss(0, noise) for x in point] for point in points]


class Meshes(ShapeCase):
    def ball(self, cells, noise):
        points, faces = polygon_shapes.sphere(cells)
        return self.shaken(points, noise), polygon_shapes.triangulated(faces)

    def test_a_closed_surface_keeps_its_volume(self):
        points, faces = self.ball(12, 0.015)
        for command in RESHAPING:
            with self.subTest(command):
                result = self.moved(command, points, faces)
                self.assertGreater(median(map(math.dist, result, points)), 0.005)
                self.assertAlmostEqual(volume(result, faces) / volume(points, faces), 1, delta=0.005)

    def test_a_cube_of_twelve_triangles_is_all_but_unchanged(self):
        points, faces = boxes.box(1)
        for command in (*RESHAPING[1:], MEAN):
            with self.subTest(command):
                self.assertLess(max(map(math.dist, self.moved(command, points, faces), points)), 0.1)

    def test_a_border_neither_shrinks_nor_curls(self):
        # A quarter of a tube round the y axis, so that two borders are straight and two are curved.
        radius = (SIDE - 1) / (math.pi / 2)
        clean = [[radius * math.cos(x / radius), y, radius * math.sin(x / radius)] for x, y in PLACES]
        noisy, clouds = self.shaken(clean, 0.1), ("denoise", "enhance", "filter --signal quadrics")
        for command, faces in [(command, sheet()) for command in (*RESHAPING, MEAN)] + [
            (command, ()) for command in clouds
        ]:
            with self.subTest(command, cloud=not faces):
                # To enhance, noise is detail that it should double.
                points = clean if command == "enhance" else noisy
                moves = [
                    (radius * (math.atan2(c, a) - math.atan2(z, x)), b - y, math.hypot(a, c) - math.hypot(x, z))
                    for (a, b, c), (x, y, z) in zip(self.moved(command, points, faces), clean, strict=True)
                ]
                for axis, end in product(range(2), (0, SIDE - 1)):
                    border = [move for move, place in zip(moves, PLACES) if place[axis] == end]
                    self.assertLess(abs(fmean(move[axis] for move in border)), 0.1)
                    if command not in PAPERS:
                        self.assertLess(abs(fmean(move[2] for move in border)), 0.15)

    def test_no_crack_opens_in_an_stl_or_along_seams(self):
        points, faces = self.ball(8, 0.04)
        points = [struct.unpack("<3f", struct.pack("<3f", *point)) for point in points]
        corners = [v for face in faces for v in face]
        facets = (struct.pack("<12fH", 0, 0, 0, *(x for v in face for x in points[v]), 77) for face in faces)
        self.store("in.stl", b"solid part".ljust(80) + struct.pack("<I", len(faces)) + b"".join(facets))
        soup = [points[v] for v in corners], [(k, k + 1, k + 2) for k in range(0, len(corners), 3)]
        for command in ("denoise", "enhance", "filter --signal quadrics"):
            with self.subTest(command):
                whole = self.moved(command, points, faces)
                self.assertGreater(median(map(math.dist, whole, points)), 0.005)
                self.apply(command, "in.stl")
                self.assertEqual(self.load("out.stl")[:84], self.load("in.stl")[:84])
                facets = list(struct.iter_unpack("<12fH", self.load("out.stl")[84:]))
                self.assertEqual({facet[12] for facet in facets}, {77})
                for result in ([f[k : k + 3] for f in facets for k in (3, 6, 9)], self.moved(command, *soup)):
                    self.assertEqual(len(set(map(tuple, result))), len(points))
                    self.assertLess(max(math.dist(p, whole[v]) for p, v in zip(result, corners, strict=True)), 1e-3)

        self.write("whole.obj", boxes.obj(points, faces))
        for command in ("histogram", "kernel --at 7"):
            self.assertLess(rms(self.measured(command, "in.obj"), self.measured(command, "whole.obj")), 1e-5, command)

    def test_an_obj_changes_only_in_the_places_and_normals_that_faces_use(self):
        points, faces = polygon_shapes.sphere(6, hexagons=True)
        lines = ["# a ball", "mtllib ball.mtl", "o ball", "v 7.50 8 9e0 0 0 0"]
        lines += ["v {:.4f} {:.4f} {:.4f} 0.25 0.50 1".format(*point) for point in self.shaken(points, 0.03)]
        lines += ["vt 0.10 0.9"] + ["vn {:.4f} {:.4f} {:.4f}".format(*point) for point in self.shaken(points, 0.2)]
        for k, face in enumerate(faces):
            lines += [f"g part{k}", f"usemtl paint{k}", "s 1"] * (k % 40 == 0)
            lines.append("f " + " ".join(f"{v + 2}/1/{v + 1}" for v in face))
        lines.append("l 2 3")
        self.write("in.obj", "\n".join(lines))

        def kept(lines):
            rows = [line.split(" ") for line in lines]
            return rows[:4] + [row[:1] + row[4:] if row[0] in ("v", "vn") else row for row in rows[4:]]

        for command in ("denoise --noise 0.1", "denoise --method mean-shift", "enhance", "filter --signal quadrics"):
            with self.subTest(command):
                self.apply(command, "in.obj")
                after = self.read("out.obj").split("\n")
                self.assertEqual(kept(after), kept(lines))
                places = [point[:3] for point in boxes.vertices(self.read("out.obj"))[1:]]
                stored = [[float(word) for word in line.split()[1:]] for line in after if line.startswith("vn ")]
                for v, normal in enumerate(stored):
                    areas = [vector_area([places[u] for u in face]) for face in faces if v in face]
                    mean = [sum(column) for column in zip(*areas)]
                    self.assertLess(math.dist(normal, [x / math.hypot(*mean) for x in mean]), 0.01)

    def test_a_pinch_and_a_needle_leave_the_rest_as_usual(self):
        points, faces = self.ball(8, 0.04)
        n, (a, b, c) = len(points), faces[100]
        # A tetrahedron touches the first vertex, and a face is split at a point all but on its side.
        more = [[x * 1.2 + 0.1 * (k == axis) for k, x in enumerate(points[0])] for axis in range(3)]
        more.append([(x + y) / 2 + 1e-9 * (z - x) for x, y, z in zip(points[a], points[b], points[c])])
        spoilt = faces[:100] + faces[101:] + [(a, b, n + 3), (b, c, n + 3), (c, a, n + 3)]
        spoilt += [(0, n, n + 1), (0, n + 1, n + 2), (0, n + 2, n), (n, n + 2, n + 1)]
        for command in ("denoise", "enhance", "filter --signal quadrics"):
            with self.subTest(command):
                usual, result = self.moved(command, points, faces), self.moved(command, points + more, spoilt)
                self.assertTrue(all(move < 0.3 for move in map(math.dist, result, points + more)))
                self.assertLess(median(map(math.dist, result, usual)), median(map(math.dist, usual, points)) / 5)


class Walls(ShapeCase):
    """A plate, closed at its rim, that is thinner than an edge is long."""

    GAP = 0.6

    def setUp(self):
        super().setUp()
        n = len(PLACES)
        self.sides = [0] * n + [1] * n
        self.points = self.shaken([[x, y, self.GAP * side] for side in range(2) for x, y in PLACES], 0.05)
        edges = {(face[k - 1], face[k]) for face in sheet() for k in range(3)}
        rim = [face for a, b in sorted(edges) if (b, a) not in edges for face in ((a, b, b + n), (a, b + n, a + n))]
        self.faces = [face[::-1] for face in sheet()] + sheet(n) + rim

    def test_the_sides_keep_their_distance(self):
        cases = [(command, self.faces) for command in RESHAPING]
        for command, faces in cases + [("enhance", ()), ("filter --signal quadrics", ())]:
            with self.subTest(command, cloud=not faces):
                heights = [z for _, _, z in self.moved(command, self.points, faces)]
                gaps = [above - below for below, above in zip(heights, heights[len(PLACES) :])]
                self.assertAlmostEqual(fmean(gaps), self.GAP, delta=self.GAP / 20)
                self.assertGreater(min(gaps), 0)

    def test_values_do_not_pass_through(self):
        self.write("sides.csv", "".join(f"{side}\n" for side in self.sides))
        middle, flags = PLACES.index((SIDE // 2, SIDE // 2)), "--signal sides.csv --method blur --sigma-space 1.5"
        for faces in (self.faces, ()):
            with self.subTest(cloud=not faces):
                self.write("in.obj", boxes.obj(self.points, faces))
                self.assertLess(self.measured(f"filter {flags}", "in.obj")[middle], 0.01)
                weights = self.measured(f"kernel {flags} --at {middle}", "in.obj")
                self.assertAlmostEqual(sum(weights[: len(PLACES)]), 1, delta=0.01)


class Clouds(ShapeCase):
    def setUp(self):
        super().setUp()
        points, _ = polygon_shapes.sphere(8)
        self.rows = [place + normal for place, normal in zip(self.shaken(points, 0.015), points)]

    def save(self, rows):
        self.write("in.xyz", "x y z nx ny nz\n" + "".join(" ".join(map(repr, row)) + "\n" for row in rows))

    def places(self, command, rows):
        self.save(rows)
        self.apply(command, "in.xyz")
        return [[float(word) for word in line.split()[:3]] for line in self.read("out.xyz").splitlines()[1:]]

    def spoilt(self):
        """A missing row comes first and twenty repeats last. Some normals are zero, and half are reversed."""
        signs = [0 if k % 40 == 9 else self.draw.choice((-1, 1)) for k in range(len(self.rows))]
        rows = [row[:3] + [sign * x for x in row[3:]] for row, sign in zip(self.rows, signs)]
        return [[math.nan] * 6] + rows + rows[:20]

    def test_bad_rows_keep_their_places_even_in_survey_coordinates(self):
        far = [[x + 4e6 for x in row[:3]] + row[3:] for row in self.spoilt()]
        for command in ("enhance", "filter --signal quadrics", "filter --signal position --guide normals"):
            with self.subTest(command):
                usual = self.places(command, self.rows)
                missing, *result = ([x - 4e6 for x in place] for place in self.places(command, far))
                self.assertTrue(all(map(math.isnan, missing)))
                self.assertEqual(result[len(usual) :], result[:20])
                size = median(math.dist(place, row[:3]) for place, row in zip(usual, self.rows))
                self.assertLess(fmean(map(math.dist, result, usual)), size / 5)

    def test_bad_rows_do_not_spoil_histograms_or_kernels(self):
        rows = self.spoilt()
        for command, at in (("histogram", 5), ("histogram --descriptor", 5), ("kernel", 100)):
            with self.subTest(command):
                self.save(self.rows)
                usual = self.measured(f"{command} --at {at}", "in.xyz")
                self.save(rows)
                result = self.measured(f"{command} --at {at + 1}", "in.xyz")
                if command == "kernel":
                    self.assertEqual(result[0], 0)
                    result = result[1:-20]
                self.assertLess(rms(result, usual), rms(usual, [0] * len(usual)) / 20)

    def test_fewer_points_than_neighbours(self):
        for rows in (self.rows[:4], self.rows[:1] * 3):
            for command in ("enhance", "filter --signal quadrics"):
                with self.subTest(command, points=len(rows)):
                    pairs = zip(self.places(command, rows), rows, strict=True)
                    self.assertTrue(all(math.dist(place, row[:3]) < 0.05 for place, row in pairs))
            with self.subTest("kernel", points=len(rows)):
                self.assertAlmostEqual(sum(self.measured("kernel --at 0", "in.xyz")), 1)


if __name__ == "__main__":
    unittest.main()
