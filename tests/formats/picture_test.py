"""JPEG and PNG as other programs write them."""

import io
import unittest

from peers import FormatCase, peer


class Pictures(FormatCase):
    def setUp(self):
        super().setUp()
        self.np, self.pil = peer("numpy"), peer("PIL.Image")

    def photograph(self, kind, **options):
        file = io.BytesIO()
        self.pil.fromarray(self.np.random.default_rng(1).integers(0, 255, (16, 24, 3), "u1")).save(
            file, kind, **options
        )
        return file.getvalue()

    def test_cmyk_is_read_as_ink(self):
        self.pil.new("CMYK", (16, 16), (200, 100, 0, 50)).save(self.path("in.jpg"), quality=100)
        # The last byte of Adobe's marker says whether the first three channels are coded as YCbCr.
        self.store("ycck.jpg", self.load("in.jpg").replace(b"Adobe\0d\0\0\0\0\0", b"Adobe\0d\0\0\0\0\2"))
        for source, out in ("in.jpg", "a.jpg"), ("in.jpg", "a.tif"), ("a.tif", "b.jpg"), ("ycck.jpg", "b.tif"):
            self.succeed(f"noise {source} {out} --sigma 0")
            with self.pil.open(self.path(source)) as before, self.pil.open(self.path(out)) as after:
                self.assertEqual(after.mode, "CMYK")
                self.np.testing.assert_allclose(self.np.array(after, int), self.np.array(before, int), atol=1)
        self.succeed("render in.jpg shown.png")
        with self.pil.open(self.path("shown.png")) as shown:
            self.np.testing.assert_allclose(
                shown.getpixel((shown.width // 2, shown.height // 2)), (44, 125, 205), atol=2
            )

    def test_padding_in_a_jpeg_is_skipped_but_damage_is_not(self):
        for progressive in False, True:
            data = self.photograph("jpeg", progressive=progressive)
            self.store("plain.jpg", data)
            for padding, warnings in (bytes(100), 0), (bytes(range(1, 15)), 1):
                self.store("in.jpg", data[:-2] + padding + data[-2:])
                report = self.succeed("compare in.jpg plain.jpg")
                self.assertEqual((report["max_error"], len(report["warnings"])), (0, warnings))
        self.store("in.jpg", data[:-2] + bytes(range(100)) + data[-2:])
        self.refuse("info in.jpg", "extraneous bytes")

    def test_a_damaged_ancillary_chunk_is_left_out(self):
        data = self.photograph("png")
        for place in 33, len(data) - 12:
            self.store("in.png", data[:place] + b"\0\0\0\3tEXta\0b\0\0\0\0" + data[place:])
            self.assertIn("the damaged chunk 'tEXt'", self.succeed("filter in.png out.png")["warnings"][0])
            self.assertNotIn(b"tEXt", self.load("out.png"))
        self.store("in.png", data[:33] + b"\0\0\0\6tRNS" + bytes(10) + data[33:])
        self.refuse("info in.png", "checksum")


if __name__ == "__main__":
    unittest.main()
