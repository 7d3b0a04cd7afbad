"""Missing, constant and extreme values on images, volumes, graphs, complexes and tetrahedra, in every command."""

import math
import random
import struct
import unittest
import zlib

import tetrahedra_files
from image_files import nifti, npy, png_chunk, read_npy
from running import CommandCase, rms

COUNT = 125
DOMAINS = ("image", "volume", "graph", "complex", "tetrahedra")
STEP = [k // 63 for k in range(COUNT)]
DRAW = random.Random(1)
NOISY = [value + DRAW.gauss(0, 0.05) for value in STEP]


class ValueCase(CommandCase):
    def result(self, line):
        self.report = self.succeed(f"{line} --threads 1")
        return read_npy(self.load("out.npy"))

    def files(self, domain, values):
        """Stores COUNT values on the domain, and gives the words that name IN, OUT and the signal."""
        if domain in ("image", "volume"):
            self.store("in.npy", npy(values, (5, 25) if domain == "image" else (5, 5, 5)))
            return "in.npy out.npy"
        if domain == "tetrahedra":
            self.store("in.vtu", tetrahedra_files.vtu(heat=values + [values[-1]]))
            return "in.vtu out.npy --signal heat"
        name = "in.edges" if domain == "graph" else "in.simplices"
        self.write(name, "".join(f"n{k - step} n{k}\n" for k in range(COUNT) for step in (1, 2) if k >= step))
        self.write("values.csv", "node,value\n" + "".join(f"n{k},{value}\n" for k, value in enumerate(values)))
        return f"{name} out.npy --signal values.csv"

    def histograms(self, line):
        """Each element's masses and their places."""
        heights, samples = self.result(f"histogram {line}"), read_npy(self.load("out.samples.npy"))
        places, measures = samples[::2], samples[1::2]
        self.assertLess(len(places), 500)
        rows = (heights[k : k + len(places)] for k in range(0, len(heights), len(places)))
        return [[(height * measure, place) for height, measure, place in zip(row, measures, places)] for row in rows]


class EveryDomain(ValueCase):
    def test_a_hole_and_a_hot_value_among_negative_ones_do_not_spread(self):
        hole, hot, clean = 31, 33, [value - 100 for value in STEP]
        values = [value - 100 for value in NOISY]
        values[hole], values[hot] = math.nan, 2.0**40
        rest = [k for k in range(COUNT) if k not in (hole, hot)]

        def error(result):
            return rms([result[k] for k in rest], [clean[k] for k in rest])

        for domain in DOMAINS:
            line = self.files(domain, values)
            for command, least, most in (("filter", 0, 0.7), ("enhance", 1.2, 2.2)):
                with self.subTest(f"{command}: {domain}"):
                    result = self.result(f"{command} {line}")
                    self.assertTrue(math.isnan(result[hole]))
                    self.assertAlmostEqual(result[hot] / values[hot], 1, 5)
                    self.assertTrue(least < error(result) / error(values) < most, error(result) / error(values))
                    self.assertLess(self.report["samples"], 500)
            with self.subTest(f"histogram: {domain}"):
                rows = self.histograms(line)
                self.assertTrue(all(math.isnan(mass) for mass, _ in rows[hole]))
                self.assertLess(rms([sum(mass for mass, _ in rows[k]) for k in rest], [1] * len(rest)), 1e-3)
                self.assertAlmostEqual(max(rows[32])[1], -100, delta=0.1)
            with self.subTest(f"kernel: {domain}"):
                weights = self.result(f"kernel {line} --at 32")
                self.assertEqual((weights[hole], weights[hot]), (0, 0))
                self.assertAlmostEqual(sum(weights), 1, 5)
                self.assertLess(weights[32], 0.8)

    def test_the_median_takes_a_hot_value_off_a_flat_ground(self):
        values = [60000 * (k == 62) + 100 for k in range(COUNT)]
        for domain in DOMAINS:
            with self.subTest(domain):
                result = self.result(f"filter {self.files(domain, values)} --method median")
                self.assertLess(max(abs(value - 100) for value in result), 1)

    def test_a_constant_is_kept(self):
        for domain, value in zip(DOMAINS, (0, -7.5, 0, 2.0**60, 0)):
            line = self.files(domain, [value] * COUNT)
            for command in ("filter --method median", "enhance"):
                with self.subTest(f"{command}: {domain}"):
                    self.assertEqual(set(self.result(f"{command} {line}")), {value})
            with self.subTest(f"histogram: {domain}"):
                (row,) = self.histograms(f"{line} --at 62")
                self.assertAlmostEqual(sum(mass * place for mass, place in row), value, delta=1e-4 * (1 + abs(value)))

    def test_values_that_span_thirty_decades_need_few_samples(self):
        values = [2.0 ** (k * 37 % 100 - 30) for k in range(COUNT)]
        for domain in DOMAINS:
            with self.subTest(domain):
                result = self.result(f"filter {self.files(domain, values)}")
                self.assertTrue(all(0 < value <= max(values) for value in result))
                self.assertLess(self.report["samples"], 500)


def deep_png(greys, alphas, chunks):
    """One row of 16 bits."""
    row = b"\0" + b"".join(struct.pack(">2H", *pixel) for pixel in zip(greys, alphas))
    header = struct.pack(">2I5B", len(greys), 1, 16, 4, 0, 0, 0)
    chunks = [(b"IHDR", header), *chunks, (b"IDAT", zlib.compress(row)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def deep_png_row(data):
    """Its greys and alphas."""
    start = data.index(b"IDAT") + 4
    kind, *row = zlib.decompress(data[start : start + int.from_bytes(data[start - 8 : start - 4], "big")])
    # With no row above, each of PNG's predictors is a share of the pixel to the left.
    for k in range(4, len(row)):
        row[k] = (row[k] + row[k - 4] * (0, 2, 0, 1, 2)[kind] // 2) % 256
    return tuple(map(list, zip(*struct.iter_unpack(">2H", bytes(row)))))


def big_endian(data):
    """Of a file from `nifti`."""
    swapped = bytearray(data)
    for offset, codes in ((0, "i"), (40, "8h"), (70, "2h"), (76, "11f"), (252, "2h18f")):
        struct.pack_into(f">{codes}", swapped, offset, *struct.unpack_from(f"<{codes}", data, offset))
    swapped[352::2], swapped[353::2] = data[353::2], data[352::2]
    return bytes(swapped)


class Grids(ValueCase):
    LEVELS = [round(10000 + 9000 * value) for value in NOISY]

    def test_depth_alpha_and_orientation_are_kept_and_partial_alpha_plays_no_part(self):
        turned = b"MM\0*" + struct.pack(">IH2HI2HI", 8, 1, 274, 3, 1, 6, 0, 0)
        chunks, alphas = [(b"gAMA", struct.pack(">I", 45455)), (b"eXIf", turned)], [
            1 + k % 3 * 30001 for k in range(COUNT)
        ]
        self.store("in.png", deep_png(self.LEVELS, alphas, chunks))
        self.store("opaque.png", deep_png(self.LEVELS, [65535] * COUNT, []))
        for command in ("enhance", "filter --method median"):
            with self.subTest(command):
                for name in ("in.png", "opaque.png"):
                    self.succeed(f"{command} {name} out-{name} --threads 1")
                greys, _ = deep_png_row(self.load("out-opaque.png"))
                self.assertTrue(100 < rms(greys, self.LEVELS) < 900)
                self.assertEqual(deep_png_row(self.load("out-in.png")), (greys, alphas))
                self.assertTrue(all(png_chunk(*chunk) in self.load("out-in.png") for chunk in chunks))

    def test_zero_as_missing_depth_is_as_good_as_nan(self):
        holes = [k % 7 == 0 for k in range(COUNT)]
        for name, mark in (("nan.npy", math.nan), ("zero.npy", 0)):
            self.store(name, npy([mark if hole else level for hole, level in zip(holes, self.LEVELS)], (5, 25)))
        for command in ("enhance", "histogram --at 8", "kernel --at 8"):
            with self.subTest(command):
                expected = [0 if math.isnan(value) else value for value in self.result(f"{command} nan.npy out.npy")]
                self.assertEqual(rms(self.result(f"{command} zero.npy out.npy --missing 0"), expected), 0)

    def test_a_scaled_series_of_long_voxels_in_either_byte_order(self):
        data = bytearray(nifti(self.LEVELS + [40] * COUNT, (5, 5, 5, 2), (1, 1, 30), (0.5, -100)))
        struct.pack_into("<h", data, 254, 1)
        struct.pack_into("<12f", data, 280, 0, -1, 0, 90, 1, 0, 0, -126, 0, 0, 30, -72)
        self.store("little.nii", data)
        self.store("big.nii", big_endian(data))
        for command in ("enhance", "filter --method median"):
            with self.subTest(command):
                for name in ("little.nii", "big.nii"):
                    self.succeed(f"{command} {name} out-{name} --threads 1")
                little = self.load("out-little.nii")
                self.assertEqual(self.load("out-big.nii"), big_endian(little))
                self.assertEqual((little[:352], little[-2 * COUNT :]), (data[:352], data[-2 * COUNT :]))
                self.assertTrue(100 < rms(struct.unpack_from(f"<{COUNT}h", little, 352), self.LEVELS) < 900)

        self.store("big.nii", big_endian(nifti(self.LEVELS, (5, 5, 5), (1, 1, 30), (0.5, -100))))
        self.assertAlmostEqual(sum(self.result("kernel big.nii out.npy --at 37")[25:50]), 1, 4)
        (row,) = self.histograms("big.nii out.npy --at 37")
        self.assertAlmostEqual(sum(mass * place for mass, place in row), 4900, delta=100)


class Tables(ValueCase):
    COMMANDS = ("enhance", "histogram", "kernel --at 0")

    def test_repeats_loops_and_isolated_nodes_round_a_hub(self):
        names = ["007", "NA", "7"] + [f"leaf{k}" for k in range(300)]
        edges = "".join(f"007,{name},2\n" for name in names[1:])
        self.write("plain.csv", "source,target,weight\n" + edges)
        self.write("messy.csv", "source,target,weight\n" + edges * 2 + "NA,007,1\n7,7,9\nalone,alone,1\nalone,7,0\n")
        self.write("v.csv", "node,v\n" + "".join(f"{n},{k % 10}\n" for k, n in enumerate(names)) + "alone,4.5\n")
        for command, alone in zip(self.COMMANDS, (4.5, None, 0)):
            with self.subTest(command):
                plain, messy = (self.result(f"{command} {n}.csv out.npy --signal v.csv") for n in ("plain", "messy"))
                self.assertEqual(rms(messy, plain), 0)
                self.assertTrue(all(map(math.isfinite, messy)) and alone in (None, messy[-1]))

    def test_values_that_do_not_fit_are_refused(self):
        self.store("in.vtu", tetrahedra_files.vtu())
        self.write("short.csv", "1\n2\n")
        self.write("v.csv", "node,v\na,1\nb,2\n")
        self.write("in.edges", "a b\nb c\n")
        self.write("negative.edges", "a b -1\n")
        faults = (
            ("in.vtu out.npy --signal short.csv", "2 rows, but the mesh has 126 vertices"),
            ("in.edges out.npy --signal v.csv", "in.edges:2: node 'c' is not in v.csv"),
            ("negative.edges out.npy --signal v.csv", "the weight '-1' is negative"),
        )
        for command, (line, cause) in zip(self.COMMANDS, faults):
            self.refuse(f"{command} {line}", cause)


if __name__ == "__main__":
    unittest.main()
