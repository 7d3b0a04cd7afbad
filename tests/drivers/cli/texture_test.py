"""filter on a mesh's texture."""

import random
import unittest

from image_files import grey_and_alpha_png, npy, read_npy
from running import CommandCase, rms

WIDTH, HEIGHT = 64, 32
TEXELS = [(x, y) for y in range(HEIGHT) for x in range(WIDTH)]
# Two unit squares that meet at a right angle, each on 16x16 texels. The seam is at x = 20 and at x = 40.
POINTS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 1 0 1\nv 1 1 1\n"
CORNERS = [(4, 4), (20, 4), (20, 20), (4, 20), (40, 4), (56, 4), (56, 20), (40, 20)]
COORDINATES = "".join(f"vt {x / WIDTH} {1 - y / HEIGHT}\n" for x, y in CORNERS)
FLOOR, WALL = "f 1/1 2/2 3/3 4/4\n", "f 2/5 5/6 6/7 3/8\n"
BLURS = ["--blur heat", "--blur mipmap"]


def covered(x, y):
    return 4 <= y < 20 and (4 <= x < 20 or 40 <= x < 56)


def painted(colour):
    return [colour(x, y) if covered(x, y) else -99.0 for x, y in TEXELS]


def inside(values):
    return [value for value, texel in zip(values, TEXELS) if covered(*texel)]


def at(values, x, y=12):
    return values[y * WIDTH + x]


class Textures(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("fold.obj", POINTS + COORDINATES + FLOOR + WALL)
        self.clean = painted(lambda x, y: 200.0 if y < 12 else 50.0)
        draw = random.Random(1)
        self.put("noisy.npy", [value + draw.gauss(0, 10) for value in self.clean])
        self.put("sides.npy", painted(lambda x, y: 100.0 * (x > 30)))
        self.put("clean.npy", self.clean)

    def put(self, name, values):
        self.store(name, npy(values, (HEIGHT, WIDTH)))

    def filtered(self, name, flags, ranks=0, mesh="fold.obj"):
        self.report = self.succeed(f"filter {name} out.npy --mesh {mesh} {flags}", ranks)
        return read_npy(self.load("out.npy"))

    def test_every_filter_removes_noise_alone_and_on_ranks(self):
        for blur, parts in zip(BLURS, ["--domain-parts 2", ""]):
            for method in ["", "--guide clean.npy", "--method mean-shift"]:
                with self.subTest(blur=blur, method=method):
                    alone = self.filtered("noisy.npy", f"{blur} {method}")
                    self.assertEqual(self.report["elements"], 512)
                    self.assertLess(rms(inside(alone), inside(self.clean)), 4)
                    self.assertLess(rms(self.filtered("noisy.npy", f"{blur} {method} {parts}", 2), alone), 0.05)

    def test_the_heat_crosses_the_seam_and_the_gutter_follows(self):
        result = self.filtered("sides.npy", "--method blur --sigma-space 3")
        self.assertAlmostEqual(at(result, 19), 39.5, delta=1)
        self.assertAlmostEqual(at(result, 40), 60.5, delta=1)
        self.assertEqual([at(result, x) for x in range(20, 26)], [at(result, 19)] * 4 + [-99] * 2)
        same = self.filtered("sides.npy", "--method blur --sigma-space 0.1875u --gutter 0")
        self.assertLess(rms(inside(same), inside(result)), 1e-3)
        self.assertEqual(at(same, 20), -99)
        self.assertAlmostEqual(at(self.filtered("sides.npy", "--method blur --blur mipmap"), 19), 0, delta=1e-3)

    def test_the_gutter_wraps_only_where_no_chart_is_near(self):
        self.write("tall.obj", POINTS + f"vt 0 0\nvt .5 0\nvt .5 {30 / 32}\nvt 0 {30 / 32}\n" + FLOOR)
        self.put("rows.npy", [y if x < 32 else -99 for x, y in TEXELS])
        result = self.filtered("rows.npy", "--method blur --sigma-space 0", mesh="tall.obj")
        self.assertEqual([round(at(result, 9, 0)), round(at(result, 63))], [2, 12])

    def test_the_surface_guides(self):
        self.assertLess(at(self.filtered("sides.npy", "--guide normals"), 19), 1)
        self.assertTrue(10 < at(self.filtered("sides.npy", "--guide position"), 19) < 35)

    def test_masked_texels_and_their_gutter_are_kept(self):
        self.put("mask.npy", [float(x < 30) for x, y in TEXELS])
        before = read_npy(self.load("noisy.npy"))
        for blur in BLURS:
            result = self.filtered("noisy.npy", f"--mask mask.npy {blur}")
            self.assertEqual({x < 30 for (x, y), a, b in zip(TEXELS, before, result) if a != b}, {True})

    def test_a_png_keeps_its_remark_and_alpha(self):
        self.write("strip.obj", POINTS + "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n" + FLOOR)
        self.store("in.png", grey_and_alpha_png([0, 200, 0, 200], [255, 1, 2, 3]))
        self.assertEqual(self.succeed("filter in.png out.png --mesh strip.obj --method blur")["warnings"], [])
        self.assertIn(b"a remark", self.load("out.png"))
        self.assertEqual(self.load("out.png")[24:26], bytes([8, 4]))

    def test_materials_are_named(self):
        self.write("two.obj", f"{POINTS}{COORDINATES}usemtl floor\n{FLOOR}usemtl wall\n{WALL}")
        self.refuse("filter noisy.npy out.npy --mesh two.obj", "'floor', 'wall'")
        self.refuse("filter noisy.npy out.npy --mesh two.obj --material roof", "'roof'")
        for names, count in [("wall", 256), ("wall,floor", 512), ("all", 512)]:
            self.filtered("noisy.npy", f"--material {names}", mesh="two.obj")
            self.assertEqual(self.report["elements"], count)

    def test_wrong_calls_are_refused(self):
        self.write("bare.obj", POINTS + "f 1 2 3\n")
        self.write("point.obj", POINTS + "vt 0 0\nf 1/1 2/1 3/1\n")
        self.write("vast.obj", POINTS + "vt 0 0\nvt 9e4 0\nvt 0 9e4\nf 1/1 2/2 3/3\n")
        self.store("small.npy", npy([0] * 64, (8, 8)))
        for flags, cause in [
            ("--mesh bare.obj", "bare.obj: no face has texture coordinates"),
            ("--mesh point.obj", "point.obj: no face has an area"),
            ("--mesh vast.obj", "too often"),
            ("--mesh fold.obj --guide small.npy", "small.npy: it is 8x8"),
            ("--mesh fold.obj --blur mipmap --heat-steps 2", "--heat-steps does not apply"),
            ("--gutter 2", "--gutter does not apply"),
        ]:
            self.refuse(f"filter noisy.npy out.npy {flags}", cause)
        self.refuse("filter noisy.npy out.npy --mesh fold.obj --blur mipmap --domain-parts 2", "one part", ranks=2)


if __name__ == "__main__":
    unittest.main()
