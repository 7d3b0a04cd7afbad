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

    def filtered(self, line, ranks=0, command="filter"):
        """`line` is IN and the flags. Keeps the report."""
        name, _, flags = line.partition(" ")
        self.report = self.succeed(f"{command} {name} out.npy {flags}", ranks)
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
            self.put("floats.npy", values, (HEIGHT, WIDTH, 3))
            self.put("step.npy", values[::3] if not kept else values[2::3])
            error = rms(
                self.filtered("step.npy --guide floats.npy --range lab --sigma-range 6"),
                read_npy(self.load("step.npy")),
            )
            self.assertTrue(error < 0.01 if kept else error > 1, error)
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
        self.assertTrue([value == 0 for value in result] == [value == 0 for value in values])
        self.assertLess(rms([after or clean for after, clean in zip(result, DISC)], DISC), 4)

        self.store("left.pgm", pgm([int(x < 32) for x, _ in PIXELS], WIDTH))
        result = self.filtered("holes.pgm --missing 0 --fill --mask left.pgm")
        self.assertTrue(all(after == before for after, before, (x, _) in zip(result, values, PIXELS) if x >= 32))
        self.assertGreater(min(v for v, (x, _) in zip(result, PIXELS) if x < 32), 30)

    def test_alpha_and_remarks_are_kept_and_alpha_can_mask(self):
        greys, alphas = [100, 110] * 8, [0] * 8 + [200] * 8
        self.store("in.png", grey_and_alpha_png(greys, alphas))
        self.assertEqual(self.succeed("filter in.png in.png --sigma-range 50 --mask alpha")["warnings"], [])
        self.assertIn(b"a remark", self.load("in.png"))
        result = self.filtered("in.png --sigma-space 0 --mask alpha")
        self.assertEqual(result[:8], greys[:8])
        self.assertLess(max(abs(value - 105) for value in result[8:]), 2.5)

    def test_outliers_and_holes_do_not_mislead_the_defaults(self):
        self.filtered("colour.npy")
        self.assertAlmostEqual(self.report["parameters"]["noise"], 10, delta=1)
        self.put("wild.npy", [-3e38 if x < 2 else v for (x, _), v in zip(PIXELS, noisy(DISC, 10))])
        self.assertLess(rms([a if a > -1e38 else b for a, b in zip(self.filtered("wild.npy"), DISC)], DISC), 4)
        self.filtered("grey.npy --guide wild.npy")
        self.assertLess(self.report["parameters"]["sigma-range"], 30)
        for share in (0.1, 0.7):
            draw = random.Random(3)
            self.put(
                "slope.npy", [math.nan if draw.random() < share else v for v in noisy([3 * x for x, _ in PIXELS], 1)]
            )
            self.filtered("slope.npy")
            self.assertAlmostEqual(self.report["parameters"]["noise"], 1, delta=0.15)

    def test_what_is_masked_or_missing_has_no_weight(self):
        self.put("step.npy", [5 if x < 32 else 9 for x, _ in PIXELS])
        self.put("left.npy", [x < 32 for x, _ in PIXELS])
        self.assertAlmostEqual(self.filtered("step.npy --method blur --mask left.npy")[31], 5, places=4)
        self.store("holes.pgm", pgm([0 if x < 9 else 200 + (x > 31) for x, _ in PIXELS], WIDTH))
        self.filtered("holes.pgm --missing 0 --guide holes.pgm")
        self.assertLess(self.report["parameters"]["sigma-range"], 1)
        self.assertIn("matches nothing", self.succeed("filter holes.pgm out.npy --missing -1")["warnings"][0])

    def test_a_normal_map_in_bytes_stays_one(self):
        normals = [value for x, _ in PIXELS for value in ((51, 128, 230) if x < 32 else (204, 128, 230))]
        self.store("map.npy", npy([round(v) for v in noisy(normals, 5)], (HEIGHT, WIDTH, 3), "B"))
        self.assertLess(rms(self.filtered("map.npy --range sphere"), normals), 1.5)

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
            ("--range sphere", "which has 1 channel"),
            ("--heat-steps 2", "--heat-steps does not apply"),
            ("--intrinsics 1,1,0,0", "--intrinsics does not apply"),
            ("--pixel-size 1,0", "spacing must be positive"),
            ("--solver direct --samples 8", "takes no --samples"),
            ("-- -ksp_type cg", "no use for -ksp_type"),
        ):
            self.refuse(f"filter grey.npy out.npy {flags}", cause)
        self.refuse("filter colour.npy out.npy --guide normals", "needs a depth map")
        self.refuse("filter cut.npy out.npy --domain-parts 2", "cut.npy", ranks=2)


class Volumes(ImageCase):
    def test_sigma_follows_the_voxel_size(self):
        values = [0] * 15**3
        values[15**3 // 2] = 10000
        self.store("dot.nii", nifti(values, (15, 15, 15), (0.5, 1, 2)))
        self.store("even.nii", nifti(values, (15, 15, 15)))
        for line in (
            "dot.nii --sigma-space 3",
            "dot.nii --sigma-space 1.5u",
            "even.nii --sigma-space 3 --pixel-size 1,2,4",
        ):
            result = self.filtered(f"{line} --method blur")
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

    def test_each_frame_has_its_own_guide_and_a_finer_guide_halves_the_voxels(self):
        steps = [100 * (k % 8 < 4) for k in range(512)] + [100 * (k < 256) for k in range(512)]
        self.store("steps.nii", nifti(steps, (8, 8, 8, 2)))
        self.assertLess(rms(self.filtered("steps.nii --guide steps.nii"), steps), 0.01)
        self.store("fine.nii", nifti([0] * 16**3, (16, 16, 16)))
        self.succeed("filter steps.nii out.nii --guide fine.nii")
        self.assertEqual(struct.unpack_from("<3f", self.load("out.nii"), 80), (0.5, 0.5, 0.5))


class Depths(ImageCase):
    def test_a_colour_guide_keeps_the_edges_and_fills_the_holes(self):
        depths = [1 + (grey == 200) / 10 for grey in DISC]
        holes = [math.nan if 38 < x < 52 and 12 < y < 32 else v for (x, y), v in zip(PIXELS, noisy(depths, 0.05))]
        self.put("depth.npy", holes)
        self.put("rgb.npy", noisy(COLOURS, 3), (HEIGHT, WIDTH, 3))
        result = self.filtered("depth.npy --guide rgb.npy")
        self.assertTrue(list(map(math.isnan, result)) == list(map(math.isnan, holes)))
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
            if flags:
                self.assertGreater(rms(self.filtered("depth.npy --guide normals"), result), 0.02 * noise)
            parts = self.filtered(f"depth.npy --guide normals {flags} --domain-parts 2", 2)
            self.assertLess(rms(parts, result), 0.01 * noise)
        self.put("depth.npy", [math.nan if (x, y) == (9, 9) else 4 for x, y in PIXELS])
        self.assertAlmostEqual(self.filtered("depth.npy --guide normals --fill")[9 * WIDTH + 9], 4, places=4)

    def test_a_guide_decides_which_side_fills_a_wide_hole(self):
        self.put("depth.npy", [1 if x < 8 else 2 if x >= 30 else math.nan for x, _ in PIXELS])
        self.put("guide.npy", [x < 28 for x, _ in PIXELS])
        self.assertLess(
            rms(self.filtered("depth.npy --guide guide.npy --fill"), [1 + (x >= 28) for x, _ in PIXELS]), 1e-3
        )

    def test_upsampling_makes_a_ramp_no_stairs(self):
        self.put("coarse.npy", [x for _ in range(6) for x in range(8)], (6, 8))
        self.put("flat.npy", [0] * len(PIXELS))
        row = self.filtered("coarse.npy --guide flat.npy --sigma-space 0.6")[:WIDTH]
        self.assertLess(rms(row[16:48], [(x - 3.5) / 8 for x in range(16, 48)]), 0.02)
        self.assertAlmostEqual(self.filtered("coarse.npy --guide flat.npy --sigma-space 0.2")[18], 2, delta=0.01)


if __name__ == "__main__":
    unittest.main()
