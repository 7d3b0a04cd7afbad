"""compare, noise, info and render on point clouds."""

import math
import struct
import unittest

from running import CommandCase, rms

GRID = [(x, y, 0) for x in range(30) for y in range(30)]
SQUARE = "v -1 -1 0\nv 30 -1 0\nv 30 30 0\nv -1 30 0\nf 1 2 3 4\n"


class CloudTools(CommandCase):
    def setUp(self):
        super().setUp()
        self.cloud("grid.ply", GRID)

    def cloud(self, name, rows, columns="x y z"):
        header = "".join(f"property double {column}\n" for column in columns.split())
        body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
        self.write(name, f"ply\nformat ascii 1.0\nelement vertex {len(rows)}\n{header}end_header\n{body}")

    def rows(self, name):
        return [tuple(map(float, line.split())) for line in self.read(name).split("end_header\n")[1].splitlines()]

    def check(self, line, **expected):
        report = self.succeed(line)
        self.assertEqual({key: report[key] for key in expected}, expected)
        return report

    def test_info_counts_what_is_missing_or_repeated(self):
        rows = [(*point, 0, 0, k % 2, 7) for k, point in enumerate(GRID + GRID[:4] + [(-99, math.nan, 0)] * 2)]
        self.cloud("scan.ply", rows, "x y z nx ny nz heat")
        counts = {"points": 906, "missing": 2, "duplicates": 4, "normals": 452}
        report = self.check("info scan.ply", minimum=[0, 0, 0], maximum=[29, 29, 0], attributes=["heat"], **counts)
        self.assertAlmostEqual(report["spacing"], 1, delta=0.15)
        self.assertAlmostEqual(report["noise"], 0)
        self.succeed("noise grid.ply noisy.ply --sigma 0.2u")
        self.assertAlmostEqual(self.succeed("info noisy.ply")["noise"], 0.2, delta=0.04)

    def test_noise_takes_each_unit_and_keeps_the_rest(self):
        self.cloud("scan.ply", [(math.nan, 1, 2, -1)] + [(*point, k) for k, point in enumerate(GRID)], "x y z id")
        spacing = self.succeed("info scan.ply")["spacing"]
        for sigma, size in (("2", 2 * spacing), ("1%", 0.29 * math.sqrt(2)), ("0.05u", 0.05)):
            self.succeed(f"noise scan.ply out.ply --sigma {sigma}")
            missing, *rows = self.rows("out.ply")
            self.assertEqual(str(missing), "(nan, 1.0, 2.0, -1.0)")
            self.assertEqual([(round(x, 6), round(y, 6), 0) for x, y, _, _ in rows], GRID)
            self.assertEqual([row[3] for row in rows], list(range(900)))
            self.assertAlmostEqual(rms([row[2] for row in rows], [0] * 900) / size, 1, delta=0.06)

    def test_noise_follows_its_flags_alone_and_on_ranks(self):
        flags = "--sigma 1u --direction random --distribution uniform --seed"
        for name, seed, ranks in (("a.ply", 1, 0), ("b.ply", 1, 2), ("c.ply", 2, 0)):
            self.succeed(f"noise grid.ply {name} {flags} {seed}", ranks)
        self.assertEqual(self.read("a.ply"), self.read("b.ply"))
        self.assertNotEqual(self.read("a.ply"), self.read("c.ply"))
        self.assertAlmostEqual(max(map(math.dist, self.rows("a.ply"), GRID)), math.sqrt(3), delta=0.02)
        self.assertAlmostEqual(rms([row[2] for row in self.rows("a.ply")], [0] * 900), math.sqrt(1 / 3), delta=0.05)

    def test_compare_takes_a_cloud_or_a_mesh_on_either_side(self):
        self.cloud("moved.ply", [(x + 0.375, y, 0.5) for x, y, _ in GRID])
        self.cloud("half.ply", GRID[:450])
        self.write("square.obj", SQUARE)
        self.check("compare moved.ply grid.ply", rms_distance=0.625, mean_plane_distance=0.5, max_row_distance=0.625)
        self.check("compare half.ply grid.ply", max_distance=0, max_reverse_distance=15, mean_row_distance=None)
        self.check("compare moved.ply square.obj", max_distance=0.5, mean_signed_distance=0.5, estimated_normals=900)
        self.check("compare square.obj moved.ply", max_distance=0.5, mean_signed_distance=-0.5)
        self.assertNotIn("by row", self.call("compare half.ply grid.ply").stdout)

    def test_render_leaves_out_an_outlier_and_says_so(self):
        self.cloud("stray.ply", GRID + [(1e6, 0, 0)])
        self.check("render grid.ply plain.png --size 80x60", warnings=[])
        report = self.succeed("render stray.ply x.png --size 80x60 --signal x")
        self.assertIn("leaves out 1 of the points", report["warnings"][0])
        self.assertEqual(struct.unpack(">II", self.load("x.png")[16:24]), (80, 60))
        self.succeed("render grid.ply same.png --size 80x60 --signal x")
        self.assertEqual(self.load("x.png"), self.load("same.png"))
        self.assertNotEqual(self.load("x.png"), self.load("plain.png"))

    def test_a_single_point_is_a_cloud(self):
        self.write("one.obj", "v 1 2 3\n")
        self.check("info one.obj", points=1, spacing=None, noise=None)
        self.check("render one.obj one.png --size 16x16", elements=1)
        self.succeed("noise one.obj moved.obj --sigma 1u")
        self.assertGreater(self.succeed("compare moved.obj one.obj")["max_distance"], 0)

    def test_a_wrong_call_is_refused(self):
        self.cloud("void.ply", [(math.nan, 0, 0)])
        self.write("line.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
        self.write("dot.pgm", "P2 1 1 255 0\n")
        for line, cause in (
            ("render void.ply out.png", "void.ply: all its 1 points are missing"),
            ("render grid.ply out.png --signal position", "one channel"),
            ("render grid.ply out.png --signal x --on faces", "--on does not apply to a cloud"),
            ("noise grid.ply out.png --sigma 1", "out.png"),
            ("noise grid.ply out.ply --sigma 1 --missing 0", "--missing does not apply"),
            ("info grid.ply --missing 0", "--missing does not apply"),
            ("compare grid.ply grid.ply --peak 1", "--peak does not apply"),
            ("compare grid.ply dot.pgm", "grid.ply is a cloud"),
            ("compare grid.ply line.obj", "line.obj: the mesh has no face with an area"),
        ):
            self.refuse(line, cause)


if __name__ == "__main__":
    unittest.main()
