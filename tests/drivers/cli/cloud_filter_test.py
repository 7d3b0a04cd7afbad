"""Signals on point clouds."""

import math
import random
import unittest
from statistics import fmean

from running import CommandCase, rms

SIDE = 16


def fold(noise=0.0):
    """Two squares of unit spacing that meet at a right angle: each point, its normal and its side."""
    draw = random.Random(1)
    for u in range(SIDE):
        for v in range(SIDE):
            yield [u + 0.5, v, draw.gauss(0, noise)], [0, 0, 1], 0
            yield [draw.gauss(0, noise), v, u + 0.5], [1, 0, 0], 1


def ply(names, rows):
    header = ["ply", "format ascii 1.0", f"element vertex {len(rows)}"]
    header += [f"property {'uchar' if name in ('red', 'green', 'blue') else 'double'} {name}" for name in names.split()]
    return "\n".join(header + ["end_header"] + [" ".join(map(str, row)) for row in rows]) + "\n"


class CloudFilter(CommandCase):
    def rows(self, name):
        text = self.read(name)
        body = text.split("end_header\n")[1] if name.endswith(".ply") else text.split("\n", 1)[1]
        return [[float(word or "nan") for word in line.replace(",", " ").split()] for line in body.splitlines()]

    def column(self, name, c):
        return [row[c] for row in self.rows(name)]

    def test_attributes_keep_their_edges_and_the_rest_stays(self):
        draw = random.Random(2)
        sides = [side for _, _, side in fold()]
        rows = [
            p + [s + draw.gauss(0, 0.1)] + [50 + 150 * s + draw.randint(-9, 9) for _ in "rgb"] for p, _, s in fold()
        ]
        self.write("in.ply", ply("x y z intensity red green blue", rows))
        report = self.succeed("filter in.ply out.ply")
        self.assertEqual((report["elements"], report["parameters"]["laplacian"]), (len(rows), "belkin"))
        self.assertLess(rms(self.column("out.ply", 3), sides), 0.04)
        self.assertEqual([r[:3] + r[4:] for r in self.rows("out.ply")], [r[:3] + r[4:] for r in rows])

        self.succeed("filter in.ply parts.csv --domain-parts 2", ranks=2)
        self.assertLess(rms(self.column("parts.csv", 0), self.column("out.ply", 3)), 1e-3)
        self.succeed("filter in.ply near.csv --guide color --laplacian nearest")
        self.assertLess(rms(self.column("near.csv", 0), sides), 0.04)
        self.succeed("filter in.ply out.ply --signal color")
        self.assertLess(rms(self.column("out.ply", 4), [50 + 150 * s for s in sides]), 2.5)

    def test_the_signs_of_normals_do_not_matter(self):
        draw = random.Random(3)
        rows = [p + [x + draw.gauss(0, 0.1) for x in n] for p, n, _ in fold()]
        rows[100][3:], rows[200][3:] = [0, 0, 0], [math.nan] * 3
        flipped = [r[:3] + [-x for x in r[3:]] if draw.random() < 0.5 else r for r in rows]
        for name, content in ("a", rows), ("b", flipped):
            self.write(f"{name}.ply", ply("x y z nx ny nz", content))
            self.succeed(f"filter {name}.ply {name}.ply --signal normals")
        self.assertEqual(self.rows("a.ply"), self.rows("b.ply"))
        self.assertLess(rms([abs(x) for x in self.column("a.ply", 3)], [s for _, _, s in fold()]), 0.05)

    def test_a_table_with_repeats_missing_points_and_a_mask(self):
        rows = [p + [1, 1] for p, _, _ in fold()] + [[50, 0, 0, 0, 1], [50, 0, 0, 4, 1], [math.nan, 0, 0, 7, 1]]
        rows[40][3:] = [9, 0]
        self.write("in.csv", "x,y,z,heat,use\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
        self.succeed("filter in.csv out.csv --signal heat --mask use --method blur")
        heat = self.column("out.csv", 3)
        self.assertEqual((heat[40], heat[-1], heat[-2]), (9, 7, heat[-3]))
        self.assertAlmostEqual(heat[-2], 2, 1)
        self.assertAlmostEqual(heat[42], 1, 3)
        self.assertEqual(self.succeed("filter in.csv out.csv --signal heat --knn 4")["parameters"]["knn"], 4)

    def test_the_shape_as_a_signal(self):
        draw = random.Random(4)
        rows = []
        for _ in range(1500):
            way = [draw.gauss(0, 1) for _ in range(3)]
            scale = draw.gauss(1, 0.015) / math.hypot(*way)
            rows.append([scale * x for x in way] + [-x for x in way])
        self.write("ball.ply", ply("x y z nx ny nz", rows))
        self.succeed("filter ball.ply out.ply --signal quadrics")
        radii = [math.hypot(*row[:3]) for row in self.rows("out.ply")]
        self.assertLess(rms(radii, [1] * len(radii)), 0.006)
        self.assertAlmostEqual(fmean(radii), 1, delta=0.002)
        self.assertLess(max(sum(a * b for a, b in zip(row, row[3:])) for row in self.rows("out.ply")), -0.95)

        self.write("fold.ply", ply("x y z nx ny nz", [p + n for p, n, _ in fold(0.1)]))
        self.succeed("filter fold.ply out.csv --signal position --guide normals")
        self.assertLess(rms([min(x, z) for x, _, z in self.rows("out.csv")], [0] * 2 * SIDE**2), 0.05)
        self.assertLess(rms(self.column("out.csv", 1), [p[1] for p, _, _ in fold()]), 0.02)

    def test_refusals(self):
        self.write("in.ply", ply("x y z a b", [p + [s, s] for p, _, s in fold()]))
        self.write("short.csv", "1\n2\n")
        self.refuse("filter in.ply out.ply", "the cloud has a, b")
        self.refuse("filter in.ply out.ply --signal c", "the cloud has no 'c'")
        self.refuse("filter in.ply out.ply --signal short.csv", "2 rows, but the cloud has 512 points")
        self.refuse("filter in.ply out.obj --signal a", "cannot hold 'a'")
        self.refuse("filter in.ply out.ply --signal a --on faces", "--on")


if __name__ == "__main__":
    unittest.main()
