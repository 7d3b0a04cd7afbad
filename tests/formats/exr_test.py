"""OpenEXR, against the format's own Python package."""

import struct
import unittest

from peers import FormatCase, peer

np = peer("numpy")
exr = peer("OpenEXR")

NOISE = np.random.default_rng(4).uniform(0.1, 40, (6, 12, 16))
BLUR = "--method blur --sigma-space 2"


class Exr(FormatCase):
    def save(self, name, channels, **header):
        exr.File({"compression": exr.ZIP_COMPRESSION, **header}, dict(channels)).write(self.path(name))

    def open(self, name):
        file = exr.File(self.path(name), separate_channels=True)
        return file.header(), {name: channel.pixels for name, channel in file.channels().items()}

    def test_colour_is_filtered_and_the_rest_is_kept(self):
        channels = {name: NOISE[k].astype(np.float16) for k, name in enumerate("RGB")}
        channels |= {"A": np.full((12, 16), 0.5, np.float16), "Z": NOISE[3].astype(np.float32)}
        channels["id"] = NOISE[4].astype(np.uint32) + 2**31
        tiles = exr.TileDescription()
        tiles.xSize = tiles.ySize = 8
        windows = {"dataWindow": ((-3, 5), (12, 16)), "displayWindow": ((0, 0), (19, 19))}
        self.save("a.exr", channels, type=exr.tiledimage, tiles=tiles, owner="Jo", **windows)
        self.assertEqual(self.succeed(f"filter a.exr b.exr {BLUR}")["warnings"], [])
        self.assertIn("other channels ('Z' 'id')", self.succeed(f"filter a.exr b.npy {BLUR}")["warnings"][0])
        (header, result), exact = self.open("b.exr"), np.load(self.path("b.npy"))
        self.assertEqual((header["owner"], header["tiles"].xSize), ("Jo", 8))
        for name, window in windows.items():
            np.testing.assert_array_equal(header[name], window)
        self.assertLess(exact.std(), 5)
        for name, pixels in channels.items():
            self.assertEqual(result[name].dtype, pixels.dtype)
            expected = exact[..., "RGB".index(name)].astype(np.float16) if name in "RGB" else pixels
            np.testing.assert_array_equal(result[name], expected)

    def test_which_channels_are_the_image(self):
        layers = [f"View.{layer}.{colour}" for layer in ("Albedo", "Combined") for colour in "RGB"]
        for names, chosen in (["Z", "id"], 0), (["Z", "Y"], 1), (layers, slice(3, 6)):
            self.save("a.exr", {name: NOISE[k].astype(np.float32) for k, name in enumerate(names)})
            self.succeed("noise a.exr b.npy --sigma 0")
            expected = np.moveaxis(NOISE, 0, 2)[..., chosen].astype(np.float32)
            np.testing.assert_array_equal(np.load(self.path("b.npy")), expected)

    def test_lossy_compression_is_not_applied_again(self):
        self.save("a.exr", {"Y": NOISE[0].astype(np.float16)}, compression=exr.B44_COMPRESSION)
        self.assertIn("lossy compression", self.succeed("noise a.exr b.exr --sigma 0")["warnings"][0])
        header, result = self.open("b.exr")
        self.assertEqual(header["compression"], exr.ZIP_COMPRESSION)
        np.testing.assert_array_equal(result["Y"], self.open("a.exr")[1]["Y"])

    def test_a_guide_scales_the_windows(self):
        self.save(
            "a.exr", {"Z": NOISE[0].astype(np.float32)}, dataWindow=((2, 1), (17, 12)), displayWindow=((0, 0), (19, 19))
        )
        np.save(self.path("guide.npy"), np.zeros((24, 32)))
        self.succeed("filter a.exr b.exr --guide guide.npy --sigma-space 1 --sigma-range 1")
        header, result = self.open("b.exr")
        np.testing.assert_array_equal(
            [header["dataWindow"], header["displayWindow"]], [[(4, 2), (35, 25)], [(0, 0), (39, 39)]]
        )
        self.assertEqual(list(result), ["Z"])

    def test_a_pictures_white_becomes_one(self):
        self.store("a.ppm", b"P6 2 1 255 " + bytes([255, 51, 0] * 2))
        self.assertIn("0..255 became 0..1", self.succeed("noise a.ppm b.exr --sigma 0")["warnings"][0])
        result = self.open("b.exr")[1]
        np.testing.assert_allclose([result[name][0, 0] for name in "RGB"], [1, 0.2, 0], atol=1e-7)

    def test_faults(self):
        parts = [exr.Part({}, {"Y": NOISE[0].astype(np.float32)}, name) for name in ("left", "right")]
        exr.File(parts).write(self.path("a.exr"))
        self.refuse("info a.exr", "several parts")
        self.save("a.exr", {"Y": NOISE[0].astype(np.float32)})
        whole = self.load("a.exr")
        huge = whole.replace(struct.pack("<4i", 0, 0, 15, 11), struct.pack("<4i", 0, 0, 10**9, 10**9))
        for damaged, cause in (whole[:100], "cut off"), (whole[:-50], "OpenEXR"), (huge, "cannot hold its data window"):
            self.store("a.exr", damaged)
            self.refuse("info a.exr", cause)


if __name__ == "__main__":
    unittest.main()
