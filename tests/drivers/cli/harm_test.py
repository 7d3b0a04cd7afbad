"""What a change of shape must leave alone."""

import math
import random
import unittest

import boxes
from running import CommandCase


def torus(around, across):
    turns = [(math.tau * i / around, math.tau * j / across) for i in range(around) for j in range(across)]
    points = [[(2 + math.cos(b)) * math.cos(a), (2 + math.cos(b)) * math.sin(a), math.sin(b)] for a, b in turns]
    faces = []
    for i in range(around):
        for j in range(across):
            a, b, c, d = ((i + u) % around * across + (j + v) % across for u, v in ((0, 0), (1, 0), (1, 1), (0, 1)))
            faces += [(a, b, c), (a, c, d)]
    return points, faces


def shaft(sides):
    """As a CAD program tessellates it: long, thin triangles, and fans at the ends."""
    points = [[math.cos(math.tau * k / sides), math.sin(math.tau * k / sides), z] for k in range(sides) for z in (0, 9)]
    walls = [(k, (k + 2) % (2 * sides), k + 1)[:: 1 - 2 * (k % 2)] for k in range(2 * sides - 1)]
    walls.append((2 * sides - 1, 0, 1))
    ends = [(k % 2, k, k + 2)[:: 2 * (k % 2) - 1] for k in range(2, 2 * sides - 2)]
    return points, walls + ends


def rock():
    """No two of its faces lie in a plane."""
    points, faces = boxes.box(7)
    radii = [1 + 0.2 * math.sin(3 * x + 1) * math.cos(2 * y + z) for x, y, z in points]
    return [[r * x / math.hypot(*point) for x in point] for r, point in zip(radii, points)], faces


class Harm(CommandCase):
    def shape(self, line, ranks=0):
        self.report = self.succeed(line, ranks)
        return boxes.vertices(self.read("out.obj"))

    def test_a_coarse_cube_is_no_terrace(self):
        for cells, ranks in (6, 0), (12, 2), (20, 0):
            points, faces = boxes.box(cells)
            self.write("in.obj", boxes.obj(([round(x, 6) for x in boxes.turned(p)] for p in points), faces))
            self.assertEqual(self.succeed("denoise in.obj out.obj", ranks)["change"]["max"], 0)

    def test_a_clean_coarse_mesh_comes_back_as_it_was(self):
        for mesh in (boxes.box(1), boxes.box(3), torus(12, 6), shaft(40), rock()):
            self.write("in.obj", boxes.obj(*mesh))
            self.assertEqual(self.shape("denoise in.obj out.obj"), boxes.vertices(self.read("in.obj")))
            self.assertIn("found no noise", self.report["warnings"][0])

    def test_the_same_with_noise_is_still_cleaned(self):
        for mesh, flags in ((torus(30, 16), ""), (boxes.box(7), ""), (rock(), ""), (torus(30, 16), "--noise 0.3")):
            self.write("clean.obj", boxes.obj(*mesh))
            self.succeed("noise clean.obj in.obj --sigma 0.3")
            self.assertEqual(self.succeed(f"denoise in.obj out.obj {flags}")["warnings"], [])
            before, after = (self.succeed(f"compare {name}.obj clean.obj")["mean_angle"] for name in ("in", "out"))
            self.assertLess(after, before / 2)

    def sheet(self):
        draw = random.Random(1)
        points = [[x, y, draw.gauss(0, 0.25)] for y in range(20) for x in range(20)]
        cells = [x + 20 * y for y in range(19) for x in range(19)]
        faces = [face for v in cells for face in ((v, v + 1, v + 21), (v, v + 21, v + 20))]
        self.write("in.obj", boxes.obj(points, faces))
        return points, faces

    def test_holds_in_every_command_that_moves_vertices(self):
        points, _ = self.sheet()
        self.write("pins.txt", "50\n210\n")
        border = {k for k, (x, y, _) in enumerate(points) if {x, y} & {0, 19}}
        for command, ranks in (
            ("denoise", 0),
            ("denoise --domain-parts 3", 3),
            ("denoise --method bilateral", 0),
            ("enhance", 0),
            ("filter --signal quadrics", 0),
        ):
            with self.subTest(command):
                result = self.shape(f"{command} in.obj out.obj --fix-boundary --pin pins.txt --max-move 0.1u", ranks)
                moves = list(map(math.dist, result, points))
                self.assertEqual({k for k, move in enumerate(moves) if move == 0}, border | {50, 210})
                self.assertAlmostEqual(max(moves), 0.1, 5)

    def test_a_mask_on_vertices_faces_or_points(self):
        points, faces = self.sheet()
        self.write("cloud.obj", boxes.obj(points, []))
        self.write("v.csv", "".join(f"{int(x >= 10)}\n" for x, _, _ in points))
        self.write("f.csv", "".join(f"{int(x > 9)}\n" for x, _, _ in boxes.centroids(points, faces)))
        for file, mask in (("in.obj", "v.csv"), ("in.obj", "f.csv"), ("cloud.obj", "v.csv")):
            result = self.shape(f"denoise {file} out.obj --mask {mask}")
            self.assertEqual([a == b for a, b in zip(result, points)], [x < 10 for x, _, _ in points])

    def test_a_pin_holds_every_copy_of_a_welded_vertex(self):
        points, faces = self.sheet()
        soup = [points[v] for face in faces for v in face]
        self.write("in.obj", boxes.obj(soup, [(k, k + 1, k + 2) for k in range(0, len(soup), 3)]))
        result = self.shape("denoise in.obj out.obj --pin 1001")
        self.assertEqual([a == b for a, b in zip(result, soup)], [point == soup[1001] for point in soup])

    def test_refusals(self):
        points, _ = self.sheet()
        self.write("cloud.obj", boxes.obj(points, []))
        self.refuse("denoise in.obj out.obj --pin 400", "vertices are numbered from 0 to 399", ranks=2)
        self.refuse("denoise in.obj out.obj --pin first", "takes numbers")
        self.refuse("denoise in.obj out.obj --max-move -1", "zero or more")
        self.refuse("denoise cloud.obj out.obj --fix-boundary", "does not apply")
        self.refuse("denoise cloud.obj out.obj --normals-only --pin 3", "does not apply")
        self.refuse("filter in.obj out.ply --signal mean-curvature --pin 3", "does not apply")


if __name__ == "__main__":
    unittest.main()
