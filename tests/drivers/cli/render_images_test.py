"""The slices, frames, zoom, colours and second input of render, on images and volumes."""

import itertools
import random
import struct
import unittest

from image_files import nifti, npy, pgm, png_chunk
from picture_colours import PictureCase, colour_at, places_of, rgb_at

VOXELS = [place[::-1] for place in itertools.product(range(8), repeat=3)]
BLACK, ORANGE, BLUE = (0, 0, 0), (240, 150, 30), (50, 130, 220)


class Images(PictureCase):
    def bright(self, picture):
        """The pixels at the top of the scale, between the labels and the legend."""
        return [place for place in places_of(picture, any, range(17, 180)) if colour_at(picture, *place) == "yellow"]

    def write_spot(self):
        self.store("spot.nii", nifti([100 * (place == (1, 2, 6)) for place in VOXELS], (8, 8, 8)))

    def test_a_picture_does_not_replace_an_input(self):
        self.write_spot()
        self.succeed("render spot.nii spot.png")
        self.refuse("render spot.png spot.png", "would write over")
        self.refuse("render spot.nii spot.png --beside spot.png", "would write over")

    def test_a_slice_is_chosen_by_number_or_share_or_by_the_point_looked_at(self):
        self.write_spot()
        self.assertEqual(self.bright(self.picture("spot.nii")), [])
        chosen = self.picture("spot.nii", "--slice z=6")
        spot = self.bright(chosen)
        self.assertTrue(len(spot) > 300 and all(35 < x < 62 and 114 < y < 140 for x, y in spot))
        for words in "6", "z=85%":
            self.assertEqual(self.picture("spot.nii", f"--slice {words}"), chosen)
        for flags in "--slice x=1,y=2,z=6", "--look-at 1,2,6 --zoom 2":
            self.assertEqual({3 * x // 200 for x, _ in self.bright(self.picture("spot.nii", flags))}, {0, 1, 2})

    def test_a_frame_is_chosen_from_a_series_or_from_an_array_s_last_axis(self):
        self.store("a.nii", nifti([100 * (x == 7 * t) for t in (0, 1) for x, _, _ in VOXELS], (8, 8, 8, 2)))
        self.store("a.npy", npy([100 * (x == 7 * t) for x, _, _ in VOXELS for t in (0, 1)], (8, 8, 8, 2)))
        for name, frame in itertools.product(("a.nii", "a.npy"), (0, 1)):
            self.assertEqual(
                {x // 100 for x, _ in self.bright(self.picture(name, f"--slice z --frame {frame}"))}, {frame}
            )

    def test_zoom_shows_whole_pixels_round_the_one_looked_at(self):
        self.store("a.pgm", pgm([200 * (k != 5 * 40 + 30) for k in range(1600)]))
        dark = places_of(self.picture("a.pgm", "--zoom 8 --look-at 30,5"), BLACK.__eq__)
        self.assertEqual((len(dark), dark[0], dark[-1]), (1600, (80, 80), (119, 119)))
        self.assertEqual(set(self.picture("a.pgm", "--zoom 1e6 --look-at 30,5")[1]), {0})

    def test_up_turns_an_image_and_so_does_its_exif_orientation(self):
        self.store("a.pgm", pgm([0, 200, 200, 200], width=2))
        self.succeed("noise a.pgm plain.png --sigma 0")
        exif = png_chunk(b"eXIf", b"II*\0" + struct.pack("<IHHHIHHI", 8, 1, 274, 3, 1, 6, 0, 0))
        self.store("turned.png", self.load("plain.png")[:33] + exif + self.load("plain.png")[33:])
        for source, flags, corner in [
            ("a.pgm", "--up -y", (50, 50)),
            ("a.pgm", "--up y", (50, 150)),
            ("a.pgm", "--up -x", (150, 50)),
            ("turned.png", "", (150, 50)),
        ]:
            self.assertEqual(rgb_at(self.picture(source, flags), *corner), BLACK, source + flags)

    def test_a_volume_stands_as_its_file_says(self):
        # The third axis runs towards the feet.
        volume = bytearray(nifti([100 * (z == 0) for _, _, z in VOXELS], (8, 8, 8)))
        struct.pack_into("<h", volume, 254, 1)
        struct.pack_into("<12f", volume, 280, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1, 0)
        self.store("a.nii", volume)
        for flags, half in ("", 0), ("--up z", 1):
            self.assertEqual({y // 100 for _, y in self.bright(self.picture("a.nii", f"--slice x {flags}"))}, {half})

    def test_labels_get_distinct_colours_but_a_dark_image_or_a_ramp_does_not(self):
        draws = random.Random(1)
        self.store("parts.pgm", pgm([1 + k % 40 // 20 for k in range(1600)]))
        self.store("dark.pgm", pgm([draws.randrange(4) for _ in range(1600)]))
        self.store("ramp.pgm", pgm([k // 80 for k in range(1600)]))
        picture = self.picture("parts.pgm", size="400x400")
        self.assertEqual([rgb_at(picture, x, 200) for x in (100, 300)], [ORANGE, BLUE])
        self.assertLessEqual({ORANGE, BLUE}, {rgb_at(picture, x, 383) for x in range(400)})
        for name, flags in ("dark.pgm", ""), ("ramp.pgm", ""), ("parts.pgm", "--colours plain"):
            self.assertLess(max(self.picture(name, flags)[1]), 20, name)
        self.assertEqual(colour_at(self.picture("parts.pgm", "--colours scale"), 150, 100), "yellow")
        picture = self.picture("ramp.pgm", "--colours classes")
        self.assertEqual(len({rgb_at(picture, 100, round((k + 0.5) * 183 / 20)) for k in range(20)}), 20)

    def test_a_plain_volume_is_grey(self):
        self.write_spot()
        picture = self.picture("spot.nii", "--slice z=6 --colours plain")
        self.assertEqual([rgb_at(picture, x, 127) for x in (48, 100)], [(255, 255, 255), BLACK])

    def test_two_images_share_the_scale(self):
        self.store("a.npy", npy([0, 0.5] * 2, (2, 2)))
        self.store("b.npy", npy([0, 0, 1.5, 1.5] * 4, (4, 4)))
        picture = self.picture("a.npy", "--beside b.npy", "404x200")
        self.assertEqual(
            [colour_at(picture, x, 100) for x in (50, 150, 254, 354)], ["violet", "other", "violet", "yellow"]
        )
        self.assertEqual({x // 202 for x, _ in places_of(picture, lambda rgb: max(rgb) < 150, range(16))}, {0, 1})

    def test_two_volumes_have_a_row_each(self):
        self.write_spot()
        self.store("weak.nii", nifti([30 * (place == (1, 2, 6)) for place in VOXELS], (8, 8, 8)))
        spots = self.bright(self.picture("weak.nii", "--beside spot.nii --slice x=1,z=6"))
        self.assertEqual({y // 92 for _, y in spots}, {1})

    def test_refusals_give_the_range(self):
        self.write_spot()
        self.store("a.pgm", pgm([9] * 80))
        self.store("a.ppm", b"P6 1 1 255\nabc")
        self.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        for line, cause in [
            ("spot.nii --slice y=8", "from 0 to 7 along y"),
            ("spot.nii --slice y=1.5", "a whole number"),
            ("spot.nii --slice t=1", "as in z, z=40"),
            ("spot.nii --frame 1", "only frame 0"),
            ("spot.nii --section z", "--slice chooses"),
            ("spot.nii --beside a.pgm", "must be the size of spot.nii"),
            ("a.pgm --slice z", "only to a volume"),
            ("a.pgm --look-at 3,2", "y from 0 to 1"),
            ("a.pgm --look-at 0,0,0", "2 numbers for an image"),
            ("a.pgm --up z", "x, y, -x or -y"),
            ("a.pgm --beside a.obj", "a.obj is a mesh"),
            ("a.ppm --colours classes", "a colour image"),
        ]:
            self.refuse(f"render {line} out.png", cause)


if __name__ == "__main__":
    unittest.main()
