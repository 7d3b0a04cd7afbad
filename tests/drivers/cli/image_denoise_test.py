"""denoise on images, volumes, series and depth maps, and filter on the same real faults."""

import math
import random
import struct
import unittest
import zlib
from statistics import fmean, median

from image_files import nifti, npy, png_chunk, read_npy
from image_filter_test import DISC, HEIGHT, PIXELS, WIDTH, ImageCase, noisy
from running import rms


class DenoiseCase(ImageCase):
    def denoised(self, line, ranks=0):
        return self.filtered(line, ranks, "denoise")


class Flags(DenoiseCase):
    def setUp(self):
        super().setUp()
        self.noisy = noisy(DISC, 10)
        self.put("in.npy", self.noisy)

    def test_needs_no_flag_and_says_what_it_did(self):
        result = self.denoised("in.npy")
        self.assertLess(rms(result, DISC), 2.5)
        self.assertAlmostEqual(self.report["parameters"]["noise"], 10, delta=0.7)
        self.assertAlmostEqual(self.report["change"]["rms"], rms(result, self.noisy), places=3)
        self.assertEqual((self.report["noise_kinds"], self.report["warnings"]), (["white"], []))
        self.assertEqual(self.denoised("in.npy --domain-parts 2", ranks=2), result)
        self.assertRegex(self.call("denoise in.npy out.npy").stdout, r"64x48, noise of about .*white.*values changed")

    def test_a_clean_image_stays_with_a_warning(self):
        self.put("clean.npy", DISC)
        self.assertEqual(self.denoised("clean.npy"), DISC)
        self.assertIn("--noise", self.report["warnings"][0])

    def test_the_noise_can_be_given_or_scaled(self):
        self.assertLess(rms(self.denoised("in.npy --strength 0 --noise-map map.npy"), self.noisy), 1e-4)
        self.assertAlmostEqual(median(read_npy(self.load("map.npy"))), 10, delta=0.7)
        halved = self.denoised("in.npy --noise 10 --strength 0.5")
        self.assertLess(rms(self.denoised("in.npy --noise 5u"), halved), 0.3)
        self.assertGreater(rms(halved, DISC), 5)
        self.denoised("in.npy --noise 5%")
        self.assertAlmostEqual(self.report["parameters"]["noise"], (max(self.noisy) - min(self.noisy)) / 20, places=3)
        for model in ("white", "correlated", "poisson", "rician"):
            self.assertLess(rms(self.denoised(f"in.npy --noise-model {model}"), DISC), 3, model)

    def test_the_residual_and_the_map_are_floats_whatever_the_input(self):
        values = [round(value) for value in self.noisy]
        self.store("in.nii", nifti(values, (WIDTH, HEIGHT), spacing=(2, 3, 1)))
        self.succeed("denoise in.nii out.nii --residual removed.nii --noise-map map.npy")
        stored = self.load("removed.nii")
        self.assertEqual(struct.unpack_from("<2f", stored, 80), (2, 3))
        removed = struct.unpack_from(f"<{len(values)}f", stored, 352)
        result = struct.unpack_from(f"<{len(values)}h", self.load("out.nii"), 352)
        self.assertLessEqual(max(abs(a - b - c) for a, b, c in zip(values, removed, result)), 0.501)
        self.assertAlmostEqual(median(read_npy(self.load("map.npy"))), 10, delta=0.7)

    def test_whole_numbers_stay_in_range_and_become_no_hole(self):
        values = [min(255, max(1, round(value))) for value in noisy([2 * value - 140 for value in DISC], 10)]
        self.store("in.npy", npy(values, (HEIGHT, WIDTH), "B"))
        self.assertGreater(min(self.denoised("in.npy --missing 0")), 0)
        self.assertEqual(self.report["warnings"], [])

    def test_a_mask_keeps_what_is_outside(self):
        self.put("mask.npy", [x > 20 for x, _ in PIXELS])
        pairs = list(zip(self.denoised("in.npy --mask mask.npy"), self.noisy, PIXELS))
        self.assertTrue(all((abs(a - b) < 1e-4) for a, b, (x, _) in pairs if x <= 20))
        self.assertGreater(fmean(abs(a - b) for a, b, (x, _) in pairs if x > 20), 6)

    def test_wrong_calls_are_refused_before_anything_is_written(self):
        for flags, cause in {
            "--residual removed.png": "need floats",
            "--noise-map out.npy": "--noise-map",
            "--method bilateral": "selvage filter",
            "--guide normals": "selvage filter",
            "--outliers mark": "keep",
            "--max-hole 3": "needs --fill",
            "--fix-boundary": "does not apply to an image",
            "--sigma-space 2": "does not apply",
        }.items():
            self.refuse(f"denoise in.npy out.npy {flags}", cause)


class Depths(DenoiseCase):
    def setUp(self):
        super().setUp()
        self.draw = random.Random(2)

    def test_steps_that_grow_with_depth_are_smoothed_near_and_far(self):
        truth = [900 + 3 * x if y < 40 else 3000 + 9 * x for y in range(96) for x in range(128)]
        depths = [round(348000 / round(348000 / z + self.draw.gauss(0, 0.3))) for z in truth]
        depths[500:510] = [0] * 10
        self.put("in.npy", depths, (96, 128))
        result = self.denoised("in.npy --missing 0")
        self.assertEqual((self.report["noise_kinds"][0], result[500:510]), ("in steps", [0] * 10))
        for part in (slice(600, 40 * 128), slice(40 * 128, None)):
            self.assertLess(rms(result[part], truth[part]), 0.45 * rms(depths[part], truth[part]))

    def test_holes_that_are_not_declared_do_not_hide_the_noise(self):
        truth = [2000 + 9 * x + 3 * y for y in range(96) for x in range(128)]
        depths = [round(348000 / round(348000 / z + self.draw.gauss(0, 0.3))) for z in truth]
        depths = [z * (k % 128 % 24 > 5 or k // 128 % 24 > 8) for k, z in enumerate(depths)]
        self.put("in.npy", depths, (96, 128))
        result = self.denoised("in.npy")
        self.assertIn("--missing 0", self.report["warnings"][0])
        self.assertEqual(self.denoised("in.npy --domain-parts 2", ranks=2), result)
        self.assertEqual(self.denoised("in.npy --missing 0"), result)
        self.assertEqual(self.report["noise_kinds"][0], "in steps")

    def test_a_guide_with_no_edge_at_a_jump_moves_no_measured_pixel_far(self):
        depths = [(1000 if x < 32 else 2000) + self.draw.gauss(0, 3) for x, _ in PIXELS]
        depths[::23] = [0] * len(depths[::23])
        self.put("in.npy", depths)
        self.put("rgb.npy", noisy([128] * 3 * len(PIXELS), 2), (HEIGHT, WIDTH, 3))
        for run in (self.denoised, self.filtered):
            result = run("in.npy --missing 0 --guide rgb.npy --fill")
            self.assertLess(max(abs(a - b) for a, b in zip(result, depths) if b), 16)
            self.assertGreater(min(result), 980)

    def test_only_holes_up_to_the_widest_are_filled(self):
        wide = [10 <= x < 17 and 20 <= y < 27 for x, y in PIXELS]
        narrow = [40 <= x < 46 and 5 <= y < 40 for x, y in PIXELS]
        self.put("in.npy", [0 if a or b else z for a, b, z in zip(wide, narrow, noisy(DISC, 3))])
        for run, ranks in ((self.filtered, 0), (self.denoised, 0), (self.denoised, 2)):
            result = run(f"in.npy --missing 0 --fill --max-hole 6 --domain-parts {ranks or 1}", ranks)
            self.assertEqual([value == 0 for value in result], wide)
        self.assertEqual(self.report["filled"], sum(narrow))

    def test_a_low_cliff_on_a_slope_stays_sharp_along_normals(self):
        truth = [0.3 * x + 3 * (y + 0.3 * x > 35) for x, y in PIXELS]
        self.put("in.npy", noisy(truth, 0.15))
        errors = [a - b for a, b in zip(self.filtered("in.npy --guide normals"), truth)]
        near = [error for error, (x, y) in zip(errors, PIXELS) if abs(y + 0.3 * x - 35) < 3]
        self.assertLess(rms(near, [0] * len(near)), 0.1)


class Faults(DenoiseCase):
    def test_a_nearly_silent_background_does_not_hide_the_noise(self):
        inside = [value == 200 for value in DISC]
        self.put("in.npy", [500 + 20 * n if on else n / 1000 for on, n in zip(inside, noisy([0] * len(DISC), 1))])
        for run in (self.denoised, self.filtered):
            disc = [value for on, value in zip(inside, run("in.npy")) if on]
            self.assertLess(rms(disc, [500] * len(disc)), 10)

    def test_thin_tissues_do_not_hide_rician_noise(self):
        radii = [math.hypot(x - 24, y - 24, z - 24) for z in range(48) for y in range(48) for x in range(48)]
        truth = [0 if r > 22 else 330 if r > 20 else 60 if r > 18 else 420 for r in radii]
        gauss = random.Random(1).gauss
        self.put("in.npy", [math.hypot(gauss(value, 35), gauss(0, 35)) for value in truth], (48, 48, 48))
        self.denoised("in.npy")
        self.assertEqual(self.report["noise_kinds"], ["Rician"])
        self.assertAlmostEqual(self.report["parameters"]["noise"], 35, delta=3)

    def test_each_frame_is_filtered_at_its_own_noise(self):
        for count in (3, 12):
            gains = [20] + [1] * (count - 1)
            truth = [gain * value for gain in gains for value in DISC]
            values = [round(gains[k // len(DISC)] * value) for k, value in enumerate(noisy(DISC * count, 10))]
            self.store("in.nii", nifti(values, (WIDTH, HEIGHT, 1, count)))
            for command in ("denoise", "filter"):
                self.succeed(f"{command} in.nii out.nii")
                result = struct.unpack_from(f"<{len(values)}h", self.load("out.nii"), 352)
                self.assertLess(rms(result[len(DISC) :], truth[len(DISC) :]), 4)
                self.assertLess(rms(result[: len(DISC)], truth[: len(DISC)]), 80)

    def test_a_hundred_bands_are_cleaned_by_both_commands(self):
        truth = [(30 if x < 9 else -20) * (band % 7) for y in range(20) for x in range(20) for band in range(100)]
        self.put("in.npy", noisy(truth, 10), (20, 20, 100))
        self.assertLess(rms(self.filtered("in.npy --dimensions 2"), truth), 3.5)
        self.assertLess(rms(self.denoised("in.npy --dimensions 2"), truth), 1.2)

    def test_values_whose_squares_overflow_are_refused(self):
        values = [1e200 * value for value in noisy(DISC, 10)]
        self.store(
            "in.npy", npy([], (HEIGHT, WIDTH)).replace(b"<f4", b"<f8") + struct.pack(f"<{len(values)}d", *values)
        )
        self.refuse("denoise in.npy out.npy", "overflow")

    def test_a_tiny_mask_stays(self):
        mask = [255 * (value > 0) for value in noisy([0] * 140, 1)]
        self.put("in.npy", mask, (4, 5, 7))
        self.assertEqual(self.denoised("in.npy"), mask)

    def test_transparent_pixels_have_no_weight(self):
        opaque = [value == 200 for value in DISC]
        pixels = [(round(value), 255) if on else (0, 0) for on, value in zip(opaque, noisy([40] * len(DISC), 8))]
        rows = b"".join(b"\0" + bytes(sum(pixels[y * WIDTH :][:WIDTH], ())) for y in range(HEIGHT))
        chunks = (b"IHDR", struct.pack(">2I5B", WIDTH, HEIGHT, 8, 4, 0, 0, 0)), (b"IDAT", zlib.compress(rows))
        self.store("in.png", b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*each) for each in (*chunks, (b"IEND", b""))))
        for line in ("denoise in.png out.csv", "filter in.png out.csv --sigma-space 3 --sigma-range 50"):
            self.succeed(line)
            result = [float(word) for word in self.read("out.csv").replace(",", " ").split()][-len(DISC) :]
            rim = [result[k] for k in range(1, len(DISC)) if opaque[k] and not opaque[k - 1]]
            self.assertAlmostEqual(fmean(rim), 40, delta=2)
            self.assertEqual({value for on, value in zip(opaque, result) if not on}, {0})


if __name__ == "__main__":
    unittest.main()
