"""--range and its kin."""

import math
import random
import unittest

from image_files import read_npy
from image_filter_test import HEIGHT, PIXELS, WIDTH, ImageCase, noisy
from running import rms

SIDES = [int(x >= 32) for x, _ in PIXELS]


def columns(first, second):
    return [value for side in SIDES for value in (second if side else first)]


class Ranges(ImageCase):
    def test_angles_keep_their_unit_and_their_side_of_zero(self):
        clean = columns([0], [120])
        self.put("in.npy", [angle % 360 for angle in noisy(clean, 8)])
        for flags, ranks in (
            ("", 0),
            ("--method mean-shift --sigma-space 3", 2),
            ("--blur heat --sigma-space 3 --domain-parts 2", 2),
        ):
            result = self.filtered(f"in.npy --range circle --period 360 {flags}", ranks)
            self.assertTrue(0 <= min(result) and 350 < max(result) <= 360)
            self.assertLess(rms([math.remainder(a - b, 360) for a, b in zip(result, clean)], [0] * len(clean)), 3.5)
        self.assertIn("--period 360", self.succeed("filter in.npy out.npy --range circle")["warnings"][0])

    def test_lines_and_rotations_keep_their_signs(self):
        for kind, clean in (
            ("lines", columns([0.6, 0.8, 0], [0, 0, 1])),
            ("rotations", columns([0.5] * 4, [0.6, 0, -0.8, 0])),
        ):
            width, draw = len(clean) // len(SIDES), random.Random(4)
            signs = [sign for _ in SIDES for sign in [draw.choice((-1, 1))] * width]
            clean = [sign * value for sign, value in zip(signs, clean)]
            self.put("in.npy", noisy(clean, 0.05), (HEIGHT, WIDTH, width))
            self.put("sides.npy", SIDES)
            for flags in (
                f"--range {kind}",
                f"--range {kind} --method mean-shift",
                f"--guide sides.npy --signal-range {kind}",
            ):
                self.assertLess(rms(self.filtered(f"in.npy {flags}"), clean), 0.02, flags)

    def test_a_product_takes_a_sigma_for_each_factor(self):
        guide = [value for x, y in PIXELS for value in (100 * (x >= 32), 7, 3.0 * (y >= 24))]
        quarters = [(x >= 32) + 2 * (y >= 24) for x, y in PIXELS]
        self.put("guide.npy", guide, (HEIGHT, WIDTH, 3))
        self.put("in.npy", quarters)
        line = "in.npy --guide guide.npy --range box+circle --sigma-range"
        self.assertLess(rms(self.filtered(f"{line} 10,0.3"), quarters), 1e-3)
        self.assertEqual(self.report["parameters"]["sigma-range"], [10, 0.3])
        self.assertGreater(rms(self.filtered(f"{line} 1000,0.3"), quarters), 0.05)
        self.refuse(f"filter {line.replace(' ', ' out.npy ', 1)} 10", "one for each range")
        self.refuse("filter guide.npy out.npy --range sphere+circle", "does not fit guide.npy, which has 3 channels")
        self.refuse("filter in.npy out.npy --range circel", "did you mean circle?")

    def test_two_guides_join_and_a_hole_is_filled_on_a_graph(self):
        self.write("edges.csv", "".join(f"{k},{k + 1}\n" for k in range(39)))
        rows = "".join(f"{k},{'' if k == 5 else k // 10},{k // 20},{k // 10 % 2}\n" for k in range(40))
        self.write("values.csv", "node,value,half,stripe\n" + rows)
        self.succeed("filter edges.csv out.npy --signal values.csv --guide half+stripe --sigma-range 0.1,0.1 --fill", 2)
        self.assertLess(rms(read_npy(self.load("out.npy")), [k // 10 for k in range(40)]), 1e-3)

    def test_a_table_of_distances_is_a_range(self):
        self.write(
            "ring.csv",
            "".join(",".join(str(abs(math.remainder(a - b, 20))) for b in range(20)) + "\n" for a in range(20)),
        )
        clean = columns([0], [10])
        self.put("in.npy", [round(value) % 20 for value in noisy(clean, 0.8)])
        for flags, ranks in (("", 0), ("--method mean-shift --blur heat", 2)):
            result = self.filtered(f"in.npy --range ring.csv --sigma-space 3 {flags}", ranks)
            self.assertGreater(sum(a == b for a, b in zip(result, clean)), 0.9 * len(clean))
        self.put("wrong.npy", columns([0], [20]))
        self.refuse(
            "filter wrong.npy out.npy --range ring.csv",
            "holds 20, but the samples of ring.csv are numbered from 0 to 19",
        )
        self.write("short.csv", "0,1,2\n1,0,1\n")
        self.refuse(
            "filter in.npy out.npy --range short.csv", "short.csv: the distances between samples must be a square"
        )


if __name__ == "__main__":
    unittest.main()
