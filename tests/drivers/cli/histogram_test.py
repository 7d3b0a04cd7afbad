"""Local histograms, the filters that read them, labels and kernels."""

import math
import random
import struct
import unittest
from bisect import bisect
from itertools import accumulate
from statistics import fmean, median

import boxes
from image_files import npy, pgm, read_npy
from running import CommandCase, rms

SIDE = 40
PLACES = [(x, y) for y in range(SIDE) for x in range(SIDE)]
STEP = [60 if x < 20 else 180 for x, _ in PLACES]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


class HistogramCase(CommandCase):
    def setUp(self):
        super().setUp()
        self.draw = random.Random(1)

    def table(self, name, skip=0):
        return [[float(word) for word in line.split(",")] for line in self.read(name).splitlines()[skip:]]

    def column(self, name):
        return [row[0] for row in self.table(name)]

    def samples(self, name="h.samples.csv"):
        rows = self.table(name, skip=1)
        return [row[:-1] for row in rows], [row[-1] for row in rows]

    def image(self, values, channels=()):
        self.store("in.npy", npy(values, (SIDE, SIDE, *channels)))

    def filtered(self, flags, ranks=0):
        self.report = self.succeed(f"filter in.npy out.npy {flags}", ranks)
        return read_npy(self.load("out.npy"))

    def cube(self, cells=12, move=lambda point: point):
        points, faces = boxes.box(cells)
        self.write("cube.obj", boxes.obj(map(move, points), faces))
        return points, faces

    def path(self, values):
        """A path through all but the last node."""
        self.write("edges.csv", "source,target\n" + "".join(f"n{k},n{k + 1}\n" for k in range(len(values) - 2)))
        self.write("values.csv", "node,value\n" + "".join(f"n{k},{value}\n" for k, value in enumerate(values)))


class Histograms(HistogramCase):
    def test_they_integrate_to_one_and_agree_with_a_count(self):
        values = [value + self.draw.gauss(0, 15) for value in STEP]
        self.image(values)
        flags = "--sigma-space 3 --sigma-range 8"
        self.succeed(f"histogram in.npy h.csv {flags}")
        rows, (places, measures) = self.table("h.csv"), self.samples()
        self.assertEqual(len(rows), SIDE * SIDE)
        self.assertLess(max(abs(dot(row, measures) - 1) for row in rows), 1e-6)

        weights = [math.exp(-((x - 18) ** 2 + (y - 20) ** 2) / 18) for x, y in PLACES]
        kernels = ([math.exp(-((v - p) ** 2) / 128) / math.sqrt(128 * math.pi) for v in values] for (p,) in places)
        count = [dot(weights, kernel) / sum(weights) for kernel in kernels]
        self.assertLess(rms(rows[818], count), 0.015 * max(count))
        for more, ranks in (("", 0), ("--domain-parts 2", 2)):
            self.succeed(f"histogram in.npy h.csv {flags} --at 3,818 {more}", ranks)
            self.assertLess(rms(self.table("h.csv")[1], count), 0.005 * max(count))
        self.succeed(f"histogram in.npy h.csv {flags} --domain-parts 2", ranks=4)
        self.assertLess(max(map(rms, rows, self.table("h.csv"))), 1e-6)

    def test_a_cube_has_one_two_and_three_peaks(self):
        points, _ = self.cube()
        middles = boxes.centroids(*boxes.box(12))
        at = [boxes.nearest(middles, place) for place in ((0, 0, 1), (1, 0, 1), (1, 1, 1))]
        self.succeed("histogram cube.obj h.csv --sigma-space 1.5 --partition hats --samples 162")
        rows, (places, measures) = self.table("h.csv"), self.samples()
        self.assertAlmostEqual(sum(measures), 4 * math.pi)
        self.assertGreater(max(measures) / min(measures), 1.1)

        def peaks(row):
            tops = (max(h for h, q in zip(row, places) if dot(p, q) > 0.85) for p in places)
            return sum(height == top and height > 0.1 * max(row) for height, top in zip(row, tops))

        self.assertEqual([peaks(rows[face]) for face in at], [1, 2, 3])
        flags = f"--sigma-space 1.5 --partition hats --samples 162 --at {','.join(map(str, at))}"
        self.succeed(f"histogram cube.obj h.csv {flags} --domain-parts 3", ranks=3)
        self.assertLess(max(map(rms, self.table("h.csv"), (rows[face] for face in at))), 1e-3)
        self.succeed(f"histogram cube.obj h.png {flags}")
        self.assertEqual(struct.unpack(">II", self.load("h.png")[16:24]), (1200, 340))

    def test_the_descriptor_does_not_change_when_the_shape_is_turned(self):
        def described(move, flags=""):
            self.cube(6, move)
            self.succeed(f"histogram cube.obj h.csv --descriptor --sigma-space 1.5 {flags}")
            return self.table("h.csv")

        upright, turned = described(lambda point: point), described(boxes.turned)
        spread = max(rms(upright[0], row) for row in upright)
        self.assertGreater(spread, 0.05)
        self.assertLess(max(map(rms, upright, turned)), 0.03 * spread)
        sigmas = []
        for move in (list, boxes.turned):
            self.cube(50, move)
            sigmas.append(self.succeed("histogram cube.obj h.csv --descriptor --at 0")["parameters"]["sigma-space"])
        self.assertGreater(sigmas[0], 3)
        self.assertAlmostEqual(*sigmas, 4)
        self.assertLess(rms(described(boxes.turned, "--at 7")[0], upright[7]), 0.03 * spread)

    def test_isolated_missing_and_outlying_values(self):
        self.path([1, 2, "NaN", 1e9, 2, 1] + [k % 3 for k in range(300)] + [5])
        report = self.succeed("histogram edges.csv h.csv --signal values.csv")
        rows, (places, measures) = self.table("h.csv"), self.samples()
        self.assertLess(report["samples"], 200)
        self.assertTrue(math.isnan(rows[2][0]))
        self.assertAlmostEqual(dot(rows[3], measures), 1)
        self.assertAlmostEqual(sum(h * m * p for h, m, (p,) in zip(rows[-1], measures, places) if p < 9), 5, 2)

    def test_refusals(self):
        self.image(STEP)
        self.cube(2)
        self.store("large.pgm", b"P5 4000 4000 255\n" + bytes(range(250)) * 64000)
        self.refuse("histogram large.pgm h.csv --samples 4096", "are 524.3 GB")
        self.refuse("histogram in.npy h.csv --at 5,1600", "numbered from 0 to 1599", ranks=2)
        self.refuse("histogram in.npy h.csv --at first", "--at is 'first', but must be whole numbers")
        self.refuse("histogram in.npy h.png", "choose them with --at")
        self.refuse("histogram in.npy in.npy", "would write over")
        self.refuse("histogram cube.obj d.csv --signal d.samples.csv", "would write over")
        self.refuse("histogram in.npy h.csv --descriptor", "needs normals")
        self.refuse("kernel cube.obj k.csv --at -1", "faces are numbered from 0 to 47")
        self.refuse("kernel cube.obj k.csv", "needs --at")
        self.refuse("kernel cube.obj k.stl --at 0", "must end in")
        self.refuse("filter cube.obj out.csv --signal normals --method median", "no order")
        self.refuse("filter in.npy out.npy --method percentile --percentile 101", "from 0 to 100")
        self.refuse("filter in.npy out.npy --method percentile", "needs --percentile")
        self.refuse("filter in.npy out.npy --method median --exact", "does not apply")
        self.refuse("filter in.npy out.npy --labels l.npy", "does not apply")
        self.refuse("filter in.npy out.npy --method mean-shift --labels in.npy", "would write over")
        self.refuse("filter in.npy out.npy --method mean-shift --labels l.jpg", "must end in")


class Filters(HistogramCase):
    def test_the_median_removes_salt_and_pepper_on_any_ranks(self):
        values = [self.draw.choice((0, 255)) if self.draw.random() < 0.2 else value for value in STEP]
        self.image(values)

        def is_median(x, y):
            near = [(u, v) for v in range(y - 5, y + 6) for u in range(x - 5, x + 6)]
            pairs = sorted((values[u + SIDE * v], math.exp(-math.dist((u, v), (x, y)) ** 2 / 4.5)) for u, v in near)
            sums = list(accumulate(weight for _, weight in pairs))
            low, high = (pairs[bisect(sums, share * sums[-1])][0] for share in (0.45, 0.55))
            blend = 2 * self.report["parameters"]["sigma-range"]
            return low - blend < result[x + SIDE * y] < high + blend

        result = self.filtered("--method median")
        self.assertLess(median(abs(a - b) for a, b in zip(result, STEP)), 1)
        inner = [(x, y) for x, y in PLACES if 5 <= min(x, y) and max(x, y) < SIDE - 5]
        self.assertEqual([place for place in inner if not is_median(*place)], [])
        self.assertLess(rms(self.filtered("--method median --domain-parts 2", ranks=4), result), 1e-3)
        self.assertLess(rms(self.filtered("--method median --blur heat --sigma-space 3", ranks=3), STEP), 8)

    def test_percentiles_keep_flat_areas_and_move_a_step_by_their_quantile(self):
        self.image(STEP)
        # A Gaussian has 5% of its weight beyond 1.645 sigmas, which is 4.9 pixels.
        for percent, dark in ((5, 25), (50, 20), (95, 15)):
            line = self.filtered(f"--method percentile --percentile {percent} --sigma-space 3")[:SIDE]
            self.assertEqual(sum(value < 120 for value in line), dark)
            self.assertLess(max(abs(line[0] - 60), abs(line[-1] - 180)), 0.1)

    def test_too_few_samples_raise_the_sigma_with_a_warning(self):
        self.image(STEP)
        self.filtered("--method median --samples 15")
        self.assertIn("raised to 20", self.report["warnings"][0])

    def test_percentiles_of_a_ramp_lie_on_it(self):
        self.image([x for x, _ in PLACES])
        result = self.filtered("--method percentile --percentile 84.13 --sigma-space 3 --sigma-range 0.1")
        self.assertLess(max(abs(result[x] - x - 3) for x in range(10, 30)), 0.5)

    def test_the_closest_mode_keeps_a_thin_line_and_the_dominant_one_does_not(self):
        line = [180 if x == 20 else 60 for x, _ in PLACES]
        self.image([value + self.draw.gauss(0, 4) for value in line])
        self.assertLess(rms(self.filtered("--method closest-mode --sigma-space 3 --sigma-range 10"), line), 1)
        self.assertLess(rms(self.filtered("--method dominant-mode --sigma-space 3"), [60] * len(line)), 1)

    def test_colour_goes_channel_by_channel_and_missing_values_stay(self):
        channels = [[value + self.draw.gauss(0, 9 * c) for value in STEP] for c in (1, 2, 3)]
        channels[1][5] = channels[2][5] = math.nan
        self.image([value for pixel in zip(*channels) for value in pixel], (3,))
        colour = self.filtered("--method median --sigma-range 4")
        self.assertAlmostEqual(colour[15], channels[0][5], 4)
        self.image(channels[2])
        grey = self.filtered("--method median --sigma-range 4")
        self.assertEqual([k for k, value in enumerate(grey) if math.isnan(value)], [5])
        self.assertEqual(colour[2::3][6:], grey[6:])

    def test_the_dominant_normal_replaces_wild_ones(self):
        points, faces = self.cube()
        normals = boxes.normals(points, faces)
        wild = [n[1:] + n[:1] if k % 11 == 0 else n for k, n in enumerate(normals)]
        self.write("n.csv", "".join(",".join(str(x + self.draw.gauss(0, 0.05)) for x in n) + "\n" for n in wild))
        self.succeed("filter cube.obj out.csv --signal n.csv --range sphere --method dominant-mode", ranks=2)
        right = [dot(a, b) > 0.998 for a, b in zip(self.table("out.csv"), normals)]
        self.assertGreater(fmean(right), 0.95)
        self.assertGreater(fmean(right[::11]), 0.75)

    def test_labels_of_an_image_a_graph_and_a_cube(self):
        board = [1 + x // 20 + 2 * (y // 20) for x, y in PLACES]
        self.image([(60 if label in (1, 4) else 180) + self.draw.gauss(0, 5) for label in board])
        self.filtered("--method mean-shift --sigma-space 3 --sigma-range 20 --labels l.npy --domain-parts 2", ranks=2)
        self.assertEqual((read_npy(self.load("l.npy")), self.report["regions"]), (board, 4))

        self.path([0, 0.1, 0, 5, 5.1, 5, "NaN", 5, 5])
        self.succeed("filter edges.csv o.csv --signal values.csv --method mean-shift --sigma-range 1 --labels l.csv")
        self.assertEqual(self.read("l.csv").split(), ["node,label"] + [f"n{k},{v}" for k, v in enumerate("111222034")])

        _, faces = self.cube(6, lambda point: [x + self.draw.gauss(0, 0.01) for x in point])
        report = self.succeed("filter cube.obj o.csv --signal normals --method mean-shift --labels l.csv", ranks=2)
        self.assertEqual(self.column("l.csv"), [1 + 6 * k // len(faces) for k in range(len(faces))])
        self.assertEqual(report["regions"], 6)


class Kernels(HistogramCase):
    def test_it_stops_at_a_crease_unless_the_range_is_wide(self):
        points, faces = self.cube()
        at = boxes.nearest(boxes.centroids(points, faces), (0.9, 0, 1))
        normals = boxes.normals(points, faces)

        def beyond(flags, ranks=0):
            self.succeed(f"kernel cube.obj k.csv --at {at} --sigma-space 3 {flags}", ranks)
            weights = self.column("k.csv")
            self.assertAlmostEqual(sum(weights), 1)
            return sum(weight for weight, normal in zip(weights, normals) if normal[2] < 0.5)

        self.assertLess(beyond("--sigma-range 0.2"), 1e-6)
        self.assertGreater(beyond("--sigma-range 5 --domain-parts 2", ranks=2), 0.25)
        self.succeed(f"kernel cube.obj k.png --at {at} --size 200x100")
        self.assertEqual(struct.unpack(">II", self.load("k.png")[16:24]), (200, 100))

    def test_the_weights_give_the_filters_result(self):
        # The mesh is uneven, so that the masses count.
        points, _ = self.cube(6, lambda point: [x + 0.6 * x**3 for x in point])
        values = [self.draw.random() for _ in points]
        self.write("v.csv", "".join(f"{value}\n" for value in values))
        flags = "--signal v.csv --sigma-range 0.3"
        self.succeed(f"filter cube.obj out.csv {flags} --exact")
        self.succeed(f"kernel cube.obj k.csv {flags} --at 9")
        self.assertAlmostEqual(dot(self.column("k.csv"), values), self.column("out.csv")[9], 3)

        self.store("in.pgm", pgm(STEP))
        self.succeed("kernel in.pgm k.npy --at 818 --sigma-space 2 --sigma-range 10")
        weights = read_npy(self.load("k.npy"))
        self.assertAlmostEqual(weights[816] / weights[818], math.exp(-0.5), 2)
        self.assertLess(weights[820], 1e-9)


if __name__ == "__main__":
    unittest.main()
