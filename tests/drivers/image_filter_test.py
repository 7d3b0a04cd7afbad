"""filter on images, volumes and depth maps."""

import math
import random
import struct
import unittest

from image_files import grey_and_alpha_png, nifti, npy, pgm, read_npy
from running import CommandCase, rms

WIDTH, HEIGHT = 64, 48
PIXELS = [(x, y) for y in range(HEIGHT) for x in range(WIDTH)]
DISC = [200.0 if math.hypot(x - 30, y - 22) < 15 else 50.0 + y for x, y in PIXELS]
COLOURS = [value for grey in DISC for value in (grey, 255 - grey, 90.0)]


def noisy(values, sigma):
    draw = random.Random(1)
    return [value + draw.gauss(0, sigma) for value in values]


class ImageCase(CommandCase):
    def put(self, name, values, shape=(HEIGHT, WIDTH)):
        self.store(name, npy(values, shape))

    def filtered(self, line, ranks=0):
        """`line` is IN and the flags. Keeps the report."""
        name, _, flags = line.partition(" ")
        self.report = self.succeed(f"filter {name} out.npy {flags}", ranks)
        return read_npy(self.load("out.npy"))


class Images(ImageCase):
    def setUp(self):
        super().setUp()
        self.put("grey.npy", noisy(DISC, 10))
        self.put("colour.npy", noisy(COLOURS, 10), (HEIGHT, WIDTH, 3))

    def test_needs_no_flag_and_follows_the_noise(self):
        self.assertLess(rms(self.filtered("grey.npy"), DISC), 4)
        self.assertAlmostEqual(self.report["parameters"]["noise"], 10, delta=1)
        self.assertEqual((self.report["elements"], self.report["solver"]), (WIDTH * HEIGHT, "direct"))
        self.assertLess(rms(self.filtered("colour.npy"), COLOURS), 4)
        self.assertEqual(self.report["parameters"]["range"], "box")
        self.assertGreater(rms(self.filtered("grey.npy --method blur"), DISC), 10)
        self.assertLess(rms(self.filtered("grey.npy --method mean-shift"), DISC), 4)

        result = self.filtered("grey.npy")
        self.put("scaled.npy", [value / 1000 - 7 for value in noisy(DISC, 10)])
        self.assertLess(rms([(value + 7) * 1000 for value in self.filtered("scaled.npy")], result), 0.01)

    def test_the_sigmas_follow_the_picture(self):
        def chosen(clean):
            self.put("in.npy", noisy(clean, 10))
            self.assertLess(rms(self.filtered("in.npy"), clean), rms(self.filtered("in.npy --sigma-space 1.5"), clean))
            return self.succeed("filter in.npy out.npy")["parameters"]["sigma-space"]

        self.assertGreater(chosen([x + y for x, y in PIXELS]), 2)
        self.assertLess(chosen([15 * math.sin(x) * math.cos(0.7 * y) for x, y in PIXELS]), 1.2)

    def test_a_clean_drawing_is_left_alone_and_a_flat_background_hides_no_noise(self):
        drawing = [255 if math.hypot(x - 30, y - 22) < 15 else 30 * (x > y) for x, y in PIXELS]
        self.put("drawing.npy", drawing)
        self.assertLess(rms(self.filtered("drawing.npy"), drawing), 0.01)
        self.put("masked.npy", [value if clean == 200 else 0 for value, clean in zip(noisy(DISC, 10), DISC)])
        self.filtered("masked.npy")
        self.assertAlmostEqual(self.report["parameters"]["noise"], 10, delta=2)

    def test_every_way_comes_close_to_the_exact_sum(self):
        for name in ("grey.npy", "colour.npy"):
            line = f"{name} --sigma-space 3 --sigma-range 25"
            exact = self.filtered(f"{line} --exact")
            for flags, solver, most in (
                ("--solver direct", "direct", 0.2),
                ("--solver sampled", "sampled", 0.8),
                ("--samples 24", "sampled", 0.3),
                ("--blur heat --heat-steps 8", "chebyshev", 1),
            ):
                self.assertLess(rms(self.filtered(f"{line} {flags}"), exact), most, (name, flags))
                self.assertEqual(self.report["solver"], solver)

    def test_lab_tells_colours_apart_as_the_eye_does(self):
        # Sixty levels of blue are 33 units of CIELAB on a dark ground, and sixty of red are 5 on bright green.
        for left, right, kept in (((20, 20, 20), (20, 20, 80), True), ((0, 255, 0), (60, 255, 0), False)):
            values = [value for x, _ in PIXELS for value in (left if x < 32 else right)]
            self.store("two.npy", npy(values, (HEIGHT, WIDTH, 3), "B"))
            error = rms(self.filtered("two.npy --range lab --sigma-range 6"), values)
            self.assertTrue(error == 0 if kept else error > 1, error)
        self.refuse("filter grey.npy out.npy --range lab", "needs red, green and blue")

    def test_many_channels_a_hot_pixel_and_a_huge_span_need_few_samples(self):
        bands = [grey * (c + 1) / 12 for grey in DISC for c in range(12)]
        self.put("bands.npy", noisy(bands, 5), (HEIGHT, WIDTH, 12))
        self.assertLess(rms(self.filtered("bands.npy --dimensions 2"), bands), 2)

        line = "--sigma-space 8 --sigma-range 25 --solver sampled"
        plain = self.filtered(f"grey.npy {line}")
        self.put("hot.npy", [1e30] + noisy(DISC, 10)[1:])
        self.assertLess(rms(self.filtered(f"hot.npy {line}")[1:], plain[1:]), 0.7)
        self.assertLess(self.report["samples"], 24)

        draw = random.Random(2)
        wide = [10 ** draw.uniform(3, 30) for _ in PIXELS]
        self.put("wide.npy", wide)
        result = self.filtered("wide.npy --sigma-space 8 --sigma-range 0.01")
        self.assertLess(max(abs(after / before - 1) for after, before in zip(result, wide)), 1e-4)
        self.assertEqual(self.report["samples"], 0)

    def test_masks_and_missing_values_keep_their_places(self):
        values = [0 if (x + 2 * y) % 7 == 0 else round(value) for (x, y), value in zip(PIXELS, noisy(DISC, 10))]
        self.store("holes.pgm", pgm(values, WIDTH))
        result = self.filtered("holes.pgm --missing 0")
        self.assertEqual([value == 0 for value in result], [value == 0 for value in values])
        self.assertLess(rms([after or clean for after, clean in zip(result, DISC)], DISC), 4)

        self.store("left.pgm", pgm([int(x < 32) for x, _ in PIXELS], WIDTH))
        result = self.filtered("holes.pgm --missing 0 --fill --mask left.pgm")
        self.assertEqual(
            [v for v, (x, _) in zip(result, PIXELS) if x >= 32], [v for v, (x, _) in zip(values, PIXELS) if x >= 32]
        )
        self.assertGreater(min(v for v, (x, _) in zip(result, PIXELS) if x < 32), 30)

    def test_alpha_and_remarks_are_kept_and_alpha_can_mask(self):
        greys, alphas = [100, 110] * 8, [0] * 8 + [200] * 8
        self.store("in.png", grey_and_alpha_png(greys, alphas))
        self.assertEqual(self.succeed("filter in.png in.png --sigma-range 50 --mask alpha")["warnings"], [])
        self.assertIn(b"a remark", self.load("in.png"))
        result = self.filtered("in.png --sigma-space 0 --mask alpha")
        self.assertEqual(result[:8], greys[:8])
        self.assertLess(max(abs(value - 105) for value in result[8:]), 2.5)

    def test_ranks_and_threads_agree(self):
        for flags in ("", "--sigma-space 5 --solver sampled", "--blur heat"):
            one = self.filtered(f"grey.npy --threads 1 {flags}")
            for ranks, more in ((0, "--threads 2"), (2, ""), (3, "--domain-parts 3")):
                self.assertLess(rms(self.filtered(f"grey.npy {flags} {more}", ranks), one), 1e-3, (flags, more))

    def test_wrong_calls_and_files_name_their_cause(self):
        self.put("small.npy", DISC[: 24 * 32], (24, 32))
        self.put("tall.npy", DISC * 4, (4 * HEIGHT, WIDTH))
        self.store("cut.npy", self.load("grey.npy")[:-9])
        for flags, cause in (
            ("--guide small.npy", "small.npy: the guide is 32x24, but grey.npy is 64x48"),
            ("--guide tall.npy", "the guide is 64x192"),
            ("--guide cut.npy", "cut.npy"),
            ("--mask small.npy", "the mask is 32x24"),
            ("--mask alpha", "no alpha"),
            ("--range sphere", "three channels"),
            ("--heat-steps 2", "--heat-steps does not apply"),
            ("--intrinsics 1,1,0,0", "--intrinsics does not apply"),
            ("--spacing 1,0", "spacing must be positive"),
            ("--solver direct --samples 8", "takes no --samples"),
            ("-- -ksp_type cg", "no use for -ksp_type"),
        ):
            self.refuse(f"filter grey.npy out.npy {flags}", cause)
        self.refuse("filter colour.npy out.npy --guide normals", "needs a depth map")
        self.refuse("filter cut.npy out.npy --domain-parts 2", "cut.npy", ranks=2)
        self.refuse("denoise grey.npy out.npy", "selvage filter")


class Volumes(ImageCase):
    def test_sigma_follows_the_voxel_size(self):
        values = [0] * 15**3
        values[15**3 // 2] = 10000
        self.store("dot.nii", nifti(values, (15, 15, 15), (0.5, 1, 2)))
        for sigma in ("3", "1.5u"):
            result = self.filtered(f"dot.nii --method blur --sigma-space {sigma}")
            for stride, side in ((1, 0.5), (15, 1), (225, 2)):
                ratio = result[15**3 // 2 + stride] / result[15**3 // 2]
                self.assertAlmostEqual(ratio, math.exp(-(side**2) / 4.5), delta=0.03)

    def test_frames_are_filtered_apart_and_parts_write_one_file(self):
        ball = [400 * (math.dist((x, y, z), (8, 7, 6)) < 5) for z in range(13) for y in range(14) for x in range(16)]
        frames = [[0] * len(ball), [round(v) for v in noisy(ball, 20)], [round(v) for v in noisy(ball[::-1], 20)]]
        self.store("series.nii", nifti(sum(frames, []), (16, 14, 13, 3), scaling=(0.5, 100)))
        report = self.succeed("filter series.nii one.nii")
        self.assertAlmostEqual(report["parameters"]["noise"], 10, delta=2.5)
        one = self.load("one.nii")
        self.assertEqual(one[:352], self.load("series.nii")[:352])
        result = struct.unpack(f"<{3 * len(ball)}h", one[352:])
        self.assertLess(rms(result, frames[0] + ball + ball[::-1]), 6)

        self.succeed("filter series.nii four.nii --domain-parts 4", 4)
        self.assertLess(rms(struct.unpack(f"<{3 * len(ball)}h", self.load("four.nii")[352:]), result), 0.05)


class Depths(ImageCase):
    def test_a_colour_guide_keeps_the_edges_and_fills_the_holes(self):
        depths = [1 + (grey == 200) / 10 for grey in DISC]
        holes = [math.nan if 38 < x < 52 and 12 < y < 32 else v for (x, y), v in zip(PIXELS, noisy(depths, 0.05))]
        self.put("depth.npy", holes)
        self.put("rgb.npy", noisy(COLOURS, 3), (HEIGHT, WIDTH, 3))
        result = self.filtered("depth.npy --guide rgb.npy")
        self.assertEqual(list(map(math.isnan, result)), list(map(math.isnan, holes)))
        self.assertLess(rms(self.filtered("depth.npy --guide rgb.npy --fill"), depths), 0.012)
        self.assertLess(rms(self.filtered("depth.npy --fill"), depths), 0.03)

    def test_a_finer_guide_upsamples(self):
        depths = [2 if grey == 200 else 5 for grey in DISC]
        coarse = [depths[(4 * y + 2) * WIDTH + 4 * x + 2] for y in range(12) for x in range(16)]
        coarse[0] = -1
        self.put("coarse.npy", coarse, (12, 16))
        self.put("rgb.npy", COLOURS, (HEIGHT, WIDTH, 3))
        line = "coarse.npy --guide rgb.npy --missing -1"
        result = self.filtered(line)
        self.assertEqual([p for p, v in zip(PIXELS, result) if v == -1], [p for p in PIXELS if max(p) < 4])
        filled = self.filtered(f"{line} --fill")
        repeated = [abs(coarse[y // 4 * 16 + x // 4]) for x, y in PIXELS]
        self.assertLess(rms(filled, depths), 0.4 * rms(repeated[4 * WIDTH :], depths[4 * WIDTH :]))
        self.assertLess(rms(self.filtered(f"{line} --fill --domain-parts 3", 3), filled), 1e-5)

    def test_normals_keep_creases_slopes_and_jumps(self):
        roof = [20 - 0.6 * abs((x % 32) - 15.5) + 0.2 * y + 30 * (y > 30) for x, y in PIXELS]
        # Planes in front of a camera, whose inverse depths are linear in the pixel.
        room = [1 / (0.5 - 0.006 * abs(x - 31.5) + 0.002 * y) for x, y in PIXELS]
        for clean, noise, flags in ((roof, 0.2, ""), (room, 0.01, "--intrinsics 60,60,31.5,23.5")):
            self.put("depth.npy", noisy(clean, noise))
            result = self.filtered(f"depth.npy --guide normals {flags}")
            self.assertLess(rms(result, clean), 0.35 * noise)
            self.assertLess(rms(result, clean), 0.6 * rms(self.filtered("depth.npy"), clean))
            parts = self.filtered(f"depth.npy --guide normals {flags} --domain-parts 2", 2)
            self.assertLess(rms(parts, result), 0.01 * noise)


if __name__ == "__main__":
    unittest.main()
