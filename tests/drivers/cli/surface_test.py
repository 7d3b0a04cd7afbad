"""Polygon meshes, and signals on surfaces."""

import math
import random
import unittest
from statistics import fmean

from polygon_shapes import cube, cylinder, obj, obj_points, sphere, triangulated
from running import CommandCase, rms

CELLS = 16
EDGE = 2 / CELLS
HEIGHT = {
    cube: lambda x, y, z: max(abs(x), abs(y), abs(z)) - 1,
    cylinder: lambda x, y, z: max(math.hypot(x, z), abs(y)) - 1,
    sphere: lambda x, y, z: math.hypot(x, y, z) - 1,
}
PARTS = " --domain-parts 3"


def jitter(rows, sigma):
    draw = random.Random(1)
    return [[x + draw.gauss(0, sigma) for x in row] for row in rows]


def flat(rows):
    return [x for row in rows for x in row]


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def ply(points, faces, vertex_properties, vertex_rows, face_properties=(), face_rows=None):
    header = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
    header += [f"property {text}" for text in ("double x", "double y", "double z", *vertex_properties)]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices"]
    header += [f"property {text}" for text in face_properties] + ["end_header\n"]
    body = [p + row for p, row in zip(points, vertex_rows)]
    body += [[len(f), *f, *row] for f, row in zip(faces, face_rows or [[]] * len(faces))]
    return "\n".join(header) + lines(body)


class Surfaces(CommandCase):
    def make(self, shape, hexagons=False, noise=0.15):
        self.points, self.faces = shape(CELLS, hexagons)
        self.write("clean.obj", obj(self.points, self.faces))
        self.succeed(f"noise clean.obj noisy.obj --sigma {noise * EDGE}u")
        return obj_points(self.read("noisy.obj"))

    def moved(self, line, ranks=0):
        self.succeed(line, ranks)
        return obj_points(self.read("out.obj"))

    def test_denoising_polygons_is_as_good_as_triangles(self):
        for shape, hexagons in (cube, False), (cube, True), (cylinder, False), (cylinder, True):
            self.write("triangles.obj", obj(self.make(shape, hexagons), triangulated(self.faces)))
            self.write("split.obj", obj(self.moved("denoise triangles.obj out.obj"), self.faces))
            self.assertAlmostEqual(self.succeed("denoise noisy.obj out.obj")["parameters"]["noise"], 0.16, delta=0.05)
            self.assertEqual(self.read("out.obj").partition("\nf")[2], self.read("clean.obj").partition("\nf")[2])
            noisy, split, kept = (self.succeed(f"compare {name}.obj clean.obj") for name in ("noisy", "split", "out"))
            self.assertLess(kept["mean_angle"], min(1.2 * split["mean_angle"], noisy["mean_angle"] / 4))
            self.assertLess(abs(kept["volume_change"]), 0.005)
        alone = obj_points(self.read("out.obj"))
        self.assertLess(rms(flat(self.moved("denoise noisy.obj out.obj" + PARTS, 3)), flat(alone)), 0.002 * EDGE)
        self.assertLess(rms(flat(self.moved("denoise clean.obj out.obj")), flat(self.points)), 0.015 * EDGE)

    def test_the_laplacian_follows_the_faces(self):
        self.write("triangles.obj", obj(self.make(cube), triangulated(self.faces)))
        results = set()
        for name, flag, used in (
            ("noisy", "", "polygon"),
            ("noisy", "--laplacian delaunay", "delaunay"),
            ("triangles", "", "delaunay"),
            ("triangles", "--laplacian polygon", "polygon"),
        ):
            report = self.succeed(f"filter {name}.obj out.csv --signal x --method blur {flag}")
            self.assertEqual(report["parameters"]["laplacian"], used)
            results.add(self.read("out.csv"))
        self.assertGreaterEqual(len(results), 3)
        self.refuse("filter noisy.obj out.csv --signal normals --laplacian polygon", "one of barycentric")

    def test_colours_stay_bytes(self):
        points, faces = cube(CELLS, True)
        clean = [[200, 60, 60] if p[1] > 0.999 else [60, 90, 200] for p in points]
        noisy = [[round(x) for x in row] for row in jitter(clean, 10)]
        rows = [p + colour for p, colour in zip(points, noisy)]
        self.write("in.ply", ply(points, faces, ("uchar red", "uchar green", "uchar blue"), noisy))
        self.write("in.obj", lines(["v", *row] for row in rows) + obj([], faces))
        self.write("in.off", f"COFF\n{len(rows)} {len(faces)} 0\n" + lines(rows + [[len(f), *f] for f in faces]))
        for kind, header, flags, ranks, most in (
            ("ply", 12, "", 0, 4),
            ("obj", 0, "--method mean-shift", 0, 4),
            ("off", 2, PARTS, 3, 4),
            ("ply", 12, "--guide normals --sigma-range 0.15", 0, 9),
        ):
            self.succeed(f"filter in.{kind} out.{kind} --signal color {flags}", ranks)
            records = self.read(f"out.{kind}").splitlines()[header : header + len(points)]
            colours = [[int(word) for word in line.split()[-3:]] for line in records]
            away = [v for v, p in enumerate(points) if "normals" not in flags or sorted(map(abs, p))[1] < 0.999]
            self.assertLess(rms(flat(colours[v] for v in away), flat(clean[v] for v in away)), most, flags)

    def test_any_property_on_vertices_or_faces(self):
        points, faces = cube(CELLS)
        clean = {
            "heat": [[float(p[0] > 0.3)] for p in points],
            "stress": [[float(all(points[v][1] == 1 for v in face))] for face in faces],
        }
        noisy = [jitter(rows, 0.1) for rows in clean.values()]
        self.write("in.ply", ply(points, faces, ["float heat"], noisy[0], ["double stress"], noisy[1]))
        before = self.read("in.ply").splitlines()
        for name, flags in ("heat", ""), ("heat", "--method mean-shift"), ("stress", ""), ("stress", "--guide normals"):
            self.succeed(f"filter in.ply out.ply --signal {name} {flags}")
            after = self.read("out.ply").splitlines()
            end = len(after) - len(faces) * (name == "heat")
            start = end - len(clean[name])
            self.assertEqual(after[:start] + after[end:], before[:start] + before[end:])
            self.assertLess(rms([float(line.split()[-1]) for line in after[start:end]], flat(clean[name])), 0.04)

    def test_curvature_guided_by_normals_stays_off_the_creases(self):
        self.make(cylinder, noise=0.02)
        wall = [v for v, p in enumerate(self.points) if abs(p[1]) < 0.99]

        def error(flags):
            self.succeed(f"filter noisy.obj out.csv --signal mean-curvature {flags}")
            values = self.read("out.csv").split()[1:]
            return rms([float(values[v]) for v in wall], [0.5] * len(wall))

        guided = error("--guide normals --sigma-range 0.2")
        self.assertLess(guided, error("--method blur --sigma-space 0") / 5)
        self.assertLess(guided, error("--method blur") / 3)

    def test_positions_guided_by_normals_keep_a_cube(self):
        noisy = self.make(cube)
        line = "filter noisy.obj out.obj --signal position --guide normals"
        result = self.moved(line)
        self.assertLess(rms(flat(result), flat(self.points)), rms(flat(noisy), flat(self.points)) / 2)
        self.assertLess(abs(self.succeed("compare out.obj clean.obj")["volume_change"]), 0.01)
        self.assertLess(rms(flat(self.moved(line + PARTS, 3)), flat(result)), 0.002 * EDGE)

    def test_a_cube_of_twelve_triangles_does_not_collapse(self):
        points, faces = cube(1)
        self.write("coarse.obj", obj(points, triangulated(faces)))
        for signal in "position --guide normals", "quadrics":
            self.assertLess(
                max(map(math.dist, self.moved(f"filter coarse.obj out.obj --signal {signal}"), points)), 0.5
            )

    def test_borders_seams_and_masks_hold(self):
        points, faces = cube(CELLS)
        side = faces[: CELLS**2]
        corners = flat(side)
        soup = [list(range(k, k + 4)) for k in range(0, len(corners), 4)]
        noisy = [[x, *p[1:]] for p, [x] in zip(points, jitter([[1]] * len(points), 0.1 * EDGE))]
        self.write("soup.obj", obj([noisy[v] for v in corners] + [[5, 5, 5]], soup))
        self.write("mask.csv", lines([[int(points[v][1] < 0)] for v in corners] + [[1]]))
        before = obj_points(self.read("soup.obj"))
        for signal in "position --guide normals", "quadrics":
            after = self.moved(f"filter soup.obj out.obj --signal {signal} --mask mask.csv")
            self.assertEqual([a == b for a, b in zip(after, before)], [p[1] >= 0 for p in before])
            self.assertEqual(len(set(map(tuple, after))), len(set(corners)) + 1)
            self.assertLess(max(math.dist(a[1:], b[1:]) for a, b in zip(after, before)), 0.1 * EDGE)

    def test_quadrics_keep_radii_and_creases(self):
        for shape, hexagons in (sphere, True), (cylinder, False):
            self.make(shape, hexagons)
            shrunk = self.moved("filter noisy.obj out.obj --signal position --guide normals")
            result = self.moved("filter noisy.obj out.obj --signal quadrics")
            heights = [HEIGHT[shape](*p) / EDGE for p in result]
            self.assertLess(fmean(HEIGHT[shape](*p) / EDGE for p in shrunk), -0.07)
            self.assertLess(abs(fmean(heights)), 0.025)
            self.assertLess(rms(heights, [0] * len(heights)), 0.075)
        rim = [q for p, q in zip(self.points, result) if abs(p[1]) == 1 and math.hypot(p[0], p[2]) > 0.999]
        self.assertLess(abs(fmean(math.hypot(x, z) + abs(y) - 2 for x, y, z in rim)), 0.1 * EDGE)
        shared = self.moved("filter noisy.obj out.obj --signal quadrics" + PARTS, 3)
        self.assertLess(rms(flat(shared), flat(result)), 0.002 * EDGE)
        self.refuse("filter noisy.obj out.obj --signal quadrics --method mean-shift", "does not apply to quadrics")
        self.refuse("filter noisy.obj out.obj --signal quadrics --on faces", "does not live on the faces")


if __name__ == "__main__":
    unittest.main()
