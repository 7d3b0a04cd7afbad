"""What `denoise` says of its work on a mesh, and the fields that it keeps."""

import math
import random
import struct
import unittest

import boxes
from running import CommandCase, rms

EDGE = 5


def rows(text):
    return [[float(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]


class Report(CommandCase):
    def setUp(self):
        super().setUp()
        draw = random.Random(1)
        self.points = [[EDGE * x, EDGE * y, draw.gauss(0, 1)] for y in range(32) for x in range(32)]
        cells = [x + 32 * y for y in range(31) for x in range(31)]
        self.faces = [face for v in cells for face in ((v, v + 1, v + 33), (v, v + 33, v + 32))]
        self.write("in.obj", boxes.obj(self.points, self.faces))

    def test_the_change_is_in_the_file_s_units(self):
        for flags in ("", "--method bilateral"):
            change = self.succeed(f"denoise in.obj out.obj {flags}")["change"]
            moves = list(map(math.dist, boxes.vertices(self.read("out.obj")), self.points))
            self.assertAlmostEqual(change["rms"], rms(moves, [0] * len(moves)), 5)
            self.assertAlmostEqual(change["max"], max(moves), 5)
            summary = self.call(f"denoise in.obj out.obj {flags}").stdout
            self.assertIn(f"moved {change['rms']:.3g} rms and {change['max']:.3g} at most", summary)

    def test_the_residual_and_the_result_add_up_to_the_input(self):
        self.succeed("denoise in.obj out.obj --residual r.csv --noise-map n.csv", ranks=2)
        for point, result, removed in zip(
            self.points, boxes.vertices(self.read("out.obj")), rows(self.read("r.csv")), strict=True
        ):
            self.assertLess(math.dist(point, [a + b for a, b in zip(result, removed)]), 1e-5)
        levels = [level for [level] in rows(self.read("n.csv"))]
        self.assertLess(rms(levels, [1] * len(self.points)), 0.15)

    def test_a_ply_carries_both_fields(self):
        for out, file in ("out.ply", "out.ply"), ("out.obj", "fields.ply"):
            self.succeed(f"denoise in.obj {out} --residual {file} --noise-map ./{file}")
            self.assertEqual(self.succeed(f"info {file}")["vertex_attributes"], ["residual", "noise"])
        self.succeed("filter fields.ply heights.csv --signal residual --method blur --sigma-space 0")
        heights = [height for [height] in rows(self.read("heights.csv"))]
        self.assertLess(rms(heights, [z for _, _, z in self.points]), 0.25)

    def test_noise_is_stated_in_any_unit(self):
        found = self.succeed("denoise in.obj auto.obj")["parameters"]
        deviation, diagonal = found["noise"] * found["spacing"], self.succeed("info in.obj")["diagonal"]
        self.assertAlmostEqual(deviation, 1, delta=0.1)
        for noise in (found["noise"], f"{deviation}u", f"{100 * deviation / diagonal}%"):
            stated = self.succeed(f"denoise in.obj out.obj --noise {noise}")["parameters"]
            self.assertAlmostEqual(stated["noise"], found["noise"], 5)
            self.assertLess(self.succeed("compare out.obj auto.obj")["rms_distance"], 0.05)

    def test_noise_that_is_understated_is_not_all_removed(self):
        report = self.succeed("denoise in.obj out.obj --noise 0.1u")
        self.assertLess(report["change"]["rms"], 0.3)

    def test_a_far_move_is_a_warning(self):
        points, faces = boxes.box(4)
        self.write("coarse.obj", boxes.obj(points, faces))
        report = self.succeed("denoise coarse.obj out.obj --method bilateral --sigma-range 3 --vertex-iterations 99")
        self.assertIn("of the diagonal", report["warnings"][0])

    def test_a_material_file_that_stays_behind(self):
        self.write("in.obj", "mtllib old stone.mtl\n" + self.read("in.obj"))
        self.write("old stone.mtl", "newmtl stone\n")
        (self.folder / "clean").mkdir()
        self.assertEqual(self.succeed("denoise in.obj out.obj")["warnings"], [])
        self.assertIn("old stone.mtl", self.succeed("denoise in.obj clean/out.obj")["warnings"][0])
        self.write("clean/old stone.mtl", "newmtl stone\n")
        self.assertEqual(self.succeed("denoise in.obj clean/out.obj")["warnings"], [])

    def test_coordinates_that_are_too_coarse_for_the_noise(self):
        for northing, kind, warned in (5e6, "f", True), (5e6, "d", False), (100, "f", False):
            stored = [struct.unpack(f"3{kind}", struct.pack(f"3{kind}", x, y + northing, z)) for x, y, z in self.points]
            self.write("far.obj", boxes.obj(stored, self.faces))
            self.assertEqual("32-bit" in "".join(self.succeed("denoise far.obj out.obj")["warnings"]), warned)

    def test_refusals(self):
        self.refuse("denoise in.obj out.obj --residual r.stl", "must end in .ply")
        self.refuse("denoise in.obj in.obj --residual missing/r.csv", "missing")
        self.refuse("denoise in.obj out.obj --residual a.csv --noise-map a.csv", "a name of its own")
        self.succeed("noise in.obj in.ply --sigma 0")
        self.refuse("denoise in.ply out.obj --noise-map in.ply", "a name of its own")
        self.refuse("denoise in.obj out.obj --method bilateral --noise-map n.csv", "does not apply")
        self.refuse("denoise in.obj out.obj --noise 50u", "from 0 to 2 edge lengths", ranks=2)


if __name__ == "__main__":
    unittest.main()
