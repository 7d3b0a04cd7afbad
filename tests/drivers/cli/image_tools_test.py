"""compare, noise, info and render on images and volumes."""

import math
import unittest

from image_files import grey_and_alpha_png, nifti, npy, pgm
from running import CommandCase, rms

RAMP = [k % 200 + 20 for k in range(40 * 30)]


class ImageTools(CommandCase):
    def setUp(self):
        super().setUp()
        self.store("ramp.pgm", pgm(RAMP))

    def greys(self, name):
        return [int(word) for word in self.read(name).split()[4:]]

    def check(self, line, **expected):
        report = self.succeed(line)
        self.assertEqual({key: report[key] for key in expected}, expected)
        return report

    def test_compare_measures_the_error_against_the_references_peak(self):
        self.store("bright.pgm", pgm([value + 5 for value in RAMP]))
        self.store("bytes.npy", npy(RAMP, (30, 40), "B"))
        self.store("floats.npy", npy(RAMP, (30, 40)))
        for words, peak in (("ramp.pgm", 255), ("bytes.npy", 255), ("floats.npy", 199), ("ramp.pgm --peak 50", 50)):
            report = self.check(f"compare bright.pgm {words}", max_error=5, rms_error=5, missing=0)
            self.assertEqual(report["parameters"]["peak"], peak)
            self.assertAlmostEqual(report["psnr"], 20 * math.log10(peak / 5))
            self.assertTrue(0.99 < report["ssim"] < 1)

    def test_a_copy_at_another_depth_is_identical(self):
        self.store("deep.pgm", pgm([257 * value for value in RAMP], white=65535))
        for files in ("deep.pgm ramp.pgm", "ramp.pgm deep.pgm"):
            self.assertAlmostEqual(self.check(f"compare {files}", psnr=None, max_error=0)["ssim"], 1)
            self.assertIn("inf dB", self.call(f"compare {files}").stdout)

    def test_compare_leaves_out_what_is_missing(self):
        self.store("a.npy", npy([math.nan, -99.9, -99.9, 1, 2, 3], (2, 3)))
        self.store("b.npy", npy([5, math.nan, 5, 1, 2, 3], (2, 3)))
        self.check("compare a.npy b.npy --missing -99.9", missing=3, missing_in_one=2, max_error=0)

    def test_an_array_beside_a_nifti_file_is_indexed_as_nibabel_does(self):
        self.store("a.nii", nifti(range(24), (2, 3, 4)))
        self.store("a.npy", npy([x + 2 * y + 6 * z for x in range(2) for y in range(3) for z in range(4)], (2, 3, 4)))
        self.refuse("compare a.npy a.nii", "the result is 2x3 with 4 channels, but the reference is 2x3x4")
        self.check("compare a.npy a.nii --dimensions 3", max_error=0)

    def test_noise_is_seeded_and_in_the_files_units(self):
        self.check("noise ramp.pgm a.pgm --sigma 5 --seed 1", warnings=[])
        self.assertAlmostEqual(rms(self.greys("a.pgm"), RAMP), 5, delta=0.3)
        self.succeed("noise ramp.pgm b.pgm --sigma 5 --seed 1")
        self.assertEqual(self.load("a.pgm"), self.load("b.pgm"))
        self.succeed("noise ramp.pgm b.pgm --sigma 5 --seed 2")
        self.assertNotEqual(self.load("a.pgm"), self.load("b.pgm"))
        self.assertAlmostEqual(self.succeed("noise ramp.pgm a.pgm --sigma 10%")["parameters"]["sigma"], 19.9)
        self.check("noise ramp.pgm a.png --sigma 200", warnings=[])

    def test_noise_neither_fills_holes_nor_makes_them(self):
        self.store("holes.pgm", pgm([0, 3] * 200))
        self.succeed("noise holes.pgm out.pgm --sigma 20 --missing 0")
        self.assertEqual([value == 0 for value in self.greys("out.pgm")], [True, False] * 200)
        self.assertGreater(max(self.greys("out.pgm")), 30)

    def test_noise_keeps_alpha_and_metadata_or_says_so(self):
        self.store("a.png", grey_and_alpha_png([50] * 16, [0] * 16))
        self.check("noise a.png b.png --sigma 20", warnings=[])
        self.assertIn(b"a remark", self.load("b.png"))
        self.succeed("render b.png clear.png")
        self.check("info clear.png", min_value=255)
        self.check("noise a.png b.pgm --sigma 20", warnings=["b.pgm does not keep: alpha, metadata"])

    def test_info(self):
        self.store("series", nifti(range(48), (2, 3, 4, 2), (0.5, 1, 2), (2, -10)))
        self.check("info series", format="nifti", size=[2, 3, 4], pixel_size=[0.5, 1, 2], frames=2, channels=1)
        self.check("info series", alpha=False, type="int16", slope=2, intercept=-10, white=None)
        self.check("info series --missing -10", min_value=-8, max_value=84, mean_value=38, missing=1)
        self.assertIn("40x30\n", self.call("info ramp.pgm").stdout)

    def test_render(self):
        self.succeed("render ramp.pgm same.png --size 40x30")
        self.store("expected.npy", npy([value for value in RAMP for _ in range(3)], (30, 40, 3), "B"))
        self.check("compare same.png expected.npy", max_error=0)
        self.store("series.nii", nifti(range(48), (2, 3, 4, 2)))
        self.succeed("render series.nii slices.png")
        self.check("info slices.png", size=[1000, 750])

    def test_wrong_calls(self):
        self.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        self.store("turned.pgm", pgm(RAMP, width=30))
        self.refuse("compare turned.pgm ramp.pgm", "the result is 30x40, but the reference is 40x30")
        self.refuse("compare a.obj ramp.pgm", "ramp.pgm is an image and a.obj is a mesh")
        self.refuse("compare ramp.pgm ramp.pgm --peak 0", "above zero")
        self.refuse("noise ramp.pgm out.obj --sigma 1", "not written as .obj")
        for line, flags in {
            "noise ramp.pgm out.pgm --sigma 1": ["--direction random", "--dimensions 2"],
            "render ramp.pgm out.png": ["--view 1,2", "--signal x", "--on faces"],
            "noise a.obj out.obj --sigma 1": ["--missing 0"],
            "compare a.obj a.obj": ["--peak 1"],
            "render a.obj out.png": ["--missing 0"],
            "info a.obj": ["--dimensions 3"],
        }.items():
            for flag in flags:
                self.refuse(f"{line} {flag}", f"{flag.split()[0]} does not apply")


if __name__ == "__main__":
    unittest.main()
