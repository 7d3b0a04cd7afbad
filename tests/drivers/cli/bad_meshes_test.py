"""Meshes as users bring them, in every command that takes one."""

import math
import random
import unittest
from statistics import median

import boxes
from image_files import read_npy
from running import CommandCase

MOVING = ("denoise", "denoise --method mean-shift", "enhance", "filter --signal quadrics")
MEASURING = ("histogram", "histogram --descriptor", "kernel --at 0", "filter --signal mean-curvature --method median")


class BadMeshes(CommandCase):
    def setUp(self):
        super().setUp()
        draw = random.Random(1)
        points, self.faces = boxes.box(8)
        self.points = [[x + draw.gauss(0, 0.04) for x in point] for point in points]

    def moves(self, command, text, unit=1):
        self.write("in.obj", text)
        self.succeed(f"{command} in.obj out.obj")
        faces = [[line for line in each.splitlines() if line[0] == "f"] for each in (text, self.read("out.obj"))]
        self.assertEqual(*faces)
        pairs = zip(boxes.vertices(self.read("out.obj")), boxes.vertices(text), strict=True)
        return [[(x - y) / unit for x, y in zip(after, before)] for after, before in pairs]

    def spoilt(self):
        """Each with its unit of length."""
        plain, n, (a, b, _) = boxes.obj(self.points, self.faces), len(self.points), self.faces[0]
        copy = "v {} {} {}\n".format(*self.points[0])
        return {
            "repeated and empty faces": (plain + f"f 1 1 2\nf 1 2 3\nf 1 2 3\n{copy}f 1 {n + 1} 2\n", 1),
            "a stray vertex and a piece": (plain + "v 50 50 50\nv 9 0 0\nv 9 1 0\nv 9 0 1\nf -3 -2 -1\n", 1),
            "three faces on an edge": (plain + f"v -1.3 -1 -1\nf {a + 1} {b + 1} -1\n", 1),
            "mixed winding": (
                boxes.obj(self.points, [f[:: -1 if k % 3 == 1 else 1] for k, f in enumerate(self.faces)]),
                1,
            ),
            "survey coordinates": (boxes.obj(([x + 4e6 for x in p] for p in self.points), self.faces), 1),
            "nanometres": (boxes.obj(([x * 1e-9 for x in p] for p in self.points), self.faces), 1e-9),
        }

    def test_the_rest_of_the_mesh_is_filtered_as_usual(self):
        for command in MOVING:
            usual = self.moves(command, boxes.obj(self.points, self.faces))
            size = median(math.hypot(*move) for move in usual)
            for name, (text, unit) in self.spoilt().items():
                with self.subTest(f"{command}: {name}"):
                    moves = self.moves(command, text, unit)
                    self.assertTrue(all(math.hypot(*move) < 0.5 for move in moves))
                    self.assertLess(median(map(math.dist, moves, usual)), size / 10)

    def test_every_element_gets_a_finite_result(self):
        giant = boxes.obj(self.points, self.faces) + "f " + " ".join(str(1 + k % 50) for k in range(1000)) + "\n"
        lone = [f"v 0 0 0\nv {b} 0 0\nv {c} 0\nf 1 2 3\n" for b, c in ((1, "0 1"), (1, "2 0"), (0, "0 0"))]
        for text in [giant, self.spoilt()["repeated and empty faces"][0], *lone]:
            for command in MOVING:
                self.assertTrue(all(math.hypot(*move) < 0.5 for move in self.moves(command, text)), command)
            for command in MEASURING:
                self.succeed(f"{command} in.obj out.npy")
                self.assertTrue(all(map(math.isfinite, read_npy(self.load("out.npy")))), command)


if __name__ == "__main__":
    unittest.main()
