"""TIFF as tifffile, ImageJ, OME and GDAL mean it."""

import unittest

from peers import FormatCase, peer
from tiff_files import gdal, ome

BLUR = "--method blur --sigma-space 1"


class TiffCase(FormatCase):
    def setUp(self):
        super().setUp()
        self.np, self.tifffile = peer("numpy"), peer("tifffile")
        self.rng = self.np.random.default_rng(1)
        self.equal = self.np.testing.assert_array_equal

    def save(self, values, name="in.tif", **options):
        """Takes an array, or the shape of a random one, and returns the array."""
        values = self.rng.integers(1, 1000, values, "u2") if isinstance(values, tuple) else values
        self.tifffile.imwrite(self.path(name), values, **options)
        return values

    def opened(self, name="out.tif"):
        file = self.tifffile.TiffFile(self.path(name))
        self.addCleanup(file.close)
        return file

    def values(self, name="in.tif"):
        self.succeed(f"noise {name} values.npy --sigma 0")
        return self.np.load(self.path("values.npy"))

    def check_blur(self, values, axes):
        """Only space is blurred, and the output's array has the input's axes. Returns the warnings."""
        warnings = self.succeed(f"filter in.tif out.tif {BLUR}")["warnings"]
        series = self.opened().series[0]
        self.assertEqual((series.axes, series.shape), (self.opened("in.tif").series[0].axes, values.shape))
        exact = peer("scipy.ndimage").gaussian_filter(values / 1, [axis in "XYZ" for axis in axes])
        self.np.testing.assert_allclose(series.asarray(), exact, atol=8, err_msg=axes)
        return warnings


class Stacks(TiffCase):
    def test_the_axes_that_tifffile_names(self):
        cases = {"CYX": (4, 6, 7), "TYX": (5, 6, 7), "ZYX": (3, 6, 7), "YXC": (6, 7, 5), "XYZ": (6, 7, 4)}
        cases |= {"ZCYX": (5, 2, 6, 7), "TZYX": (2, 4, 6, 7), "CZYXS": (2, 5, 6, 7, 3), "QYXT": (5, 6, 7, 2)}
        for axes, shape in cases.items():
            values = self.save(shape, metadata={"axes": axes, "note": float("nan")})
            self.assertEqual(self.check_blur(values, axes.replace("Q", "Z")), [])

    def test_axes_that_it_does_not_name(self):
        self.assertIn("taken for slices", self.check_blur(self.save((4, 6, 7)), "ZYX")[0])
        self.assertIn("taken for red, green and blue", self.check_blur(self.save((3, 6, 7)), "SYX")[0])
        self.check_blur(self.save((6, 7, 2)), "YXC")
        self.save(self.np.full((4, 6, 7), 255, "u1"))
        self.assertTrue(self.succeed("info in.tif")["alpha"])
        self.save((5, 2, 6, 7))
        self.refuse("info in.tif", "their axes have no names")

    def test_hyperstacks(self):
        for axes, form in ("TZCYX", "imagej"), ("CTZYX", "ome"), ("ZCTYX", "ome"):
            self.assertEqual(
                self.check_blur(self.save((2, 5, 3, 6, 7), metadata={"axes": axes}, **{form: True}), axes), []
            )

    def test_a_residual_has_the_axes_of_its_input(self):
        for axes, options in ("YXC", {}), ("CZYX", {"ome": True}):
            values = self.save((2, 12, 13, 5)[-len(axes) :], metadata={"axes": axes}, **options)
            self.succeed("denoise in.tif out.tif --noise 100 --residual rest.tif")
            self.np.testing.assert_allclose(
                self.opened().asarray() + self.opened("rest.tif").asarray(), values, atol=0.6
            )

    def test_a_stack_with_one_directory(self):
        self.check_blur(self.save((5, 6, 7), truncate=True, byteorder=">"), "ZYX")
        self.check_blur(self.save((5, 2, 6, 7), truncate=True, imagej=True), "ZCYX")
        self.store("in.tif", self.load("in.tif")[:-100])
        self.refuse("info in.tif", "is cut off before the last")

    def test_imagej_gets_a_page_for_each_channel(self):
        nibabel = peer("nibabel")
        values = self.rng.integers(0, 1000, (7, 6, 5, 1, 2), "u2")
        nibabel.save(nibabel.Nifti1Image(values, self.np.diag([1, 1, 2, 1])), self.path("in.nii"))
        self.succeed("noise in.nii out.tif --sigma 0")
        self.assertEqual(self.opened().series[0].axes, "ZCYX")
        self.equal(self.opened().asarray(), values[:, :, :, 0].transpose(2, 3, 1, 0))

    def test_an_upsampled_stack_keeps_its_channels(self):
        self.save(self.np.full((6, 7, 2), (10, 900), "u2"), metadata={"axes": "YXC"})
        self.save((12, 14), "guide.tif")
        self.succeed("filter in.tif out.tif --guide guide.tif")
        self.equal(self.values("out.tif"), self.np.full((12, 14, 2), (10, 900)))


class Ome(TiffCase):
    def describe(self, shape, pixels, planes):
        tiff_data = "".join(
            f'<TiffData {place}><UUID FileName="{name}">urn:uuid:{int(name != "in.tif")}</UUID></TiffData>'
            for place, name in planes
        )
        return self.save(shape, description=ome(pixels, tiff_data), metadata=None)

    def test_the_output_names_no_other_file(self):
        planes = [('IFD="1" FirstZ="0"', "in.tif"), ('IFD="0" FirstZ="1"', "in.tif")]
        values = self.describe((2, 6, 7), 'SizeZ="2" SizeC="1" SizeT="1"', planes)[::-1]
        self.equal(self.values(), values)
        self.assertEqual(self.check_blur(values, "ZYX"), [])
        self.assertNotIn(b"in.tif", self.load("out.tif"))

    def test_one_file_of_a_set_stands_alone(self):
        values = self.describe((2, 6, 7), 'SizeZ="1" SizeC="2" SizeT="2"', [('FirstC="1" PlaneCount="2"', "in.tif")])
        self.refuse("info in.tif", "do not make a whole stack")
        planes = [(f'IFD="{t}" FirstC="{c}" FirstT="{t}"', ("other.tif", "in.tif")[c]) for t in (0, 1) for c in (0, 1)]
        values = self.describe(values, 'SizeZ="1" SizeC="2" SizeT="2"', planes)
        self.assertIn("not of this file alone", self.succeed("noise in.tif out.tif --sigma 0")["warnings"][0])
        self.assertEqual(self.opened().series[0].axes, "TYX")
        self.equal(self.opened().asarray(), values)

    def test_escaped_units(self):
        sizes = 'PhysicalSizeX="2" PhysicalSizeXUnit="&#181;m" PhysicalSizeY = \'4e4\' PhysicalSizeYUnit="&#xC5;"'
        self.save(
            (2, 6, 7), description=ome(f'SizeZ="2" {sizes} PhysicalSizeZ="500" PhysicalSizeZUnit="nm"'), metadata=None
        )
        self.np.testing.assert_allclose(self.succeed("info in.tif")["pixel_size"], (2, 4, 0.5))


class Values(TiffCase):
    def test_white_for_zero_is_only_display_to_imagej_and_in_a_mask_of_bool(self):
        values = self.save((6, 7), imagej=True, photometric="miniswhite")
        self.equal(self.values(), values)
        self.check_blur(values, "YX")
        self.assertEqual(self.opened().pages[0].photometric, 0)
        self.save(values > 500)
        self.equal(self.values(), values > 500)

    def test_scale_and_offset(self):
        bands = {"photometric": "minisblack", "planarconfig": "contig", "metadata": None}
        for scales, offsets in ((0.5, 0.5), (-7, -7)), ((1, 0.25), (0, 300)):
            stored = self.rng.integers(1, 1000, (12, 13, 2), "i2")
            stored[3, 4] = -9
            self.save(stored, extratags=gdal(scales, offsets, -9), **bands)
            self.np.testing.assert_allclose(self.values()[4:], (stored * scales + offsets)[4:])
            self.assertEqual(self.succeed("denoise in.tif out.tif --noise 50 --residual rest.tif")["warnings"], [])
            out = self.opened()
            self.assertEqual(out.pages[0].tags[42112].value, self.opened("in.tif").pages[0].tags[42112].value)
            self.assertEqual((out.pages[0].dtype, out.pages[0].nodata, *out.asarray()[3, 4]), ("i2", -9, -9, -9))
            self.np.testing.assert_allclose(
                self.values("rest.tif")[4:], ((stored - out.asarray()) * scales)[4:], atol=0.51
            )

    def test_imagej_calibration(self):
        stored = self.save((6, 7), imagej=True, metadata={"cf": 0, "c0": -32768, "c1": 1})
        self.equal(self.values(), stored - 32768.0)

    def test_no_data_in_one_band(self):
        values = self.np.full((6, 7, 3), 100, "i2")
        values[2, 3] = 70, -9999, 100
        self.save(values, extratags=gdal(no_data=-9999))
        self.succeed(f"filter in.tif out.tif {BLUR}")
        self.equal(self.opened().asarray(), values)
        self.succeed("filter in.tif out.tif --fill")
        self.equal(self.opened().asarray()[2, 3], (70, 100, 100))

    def test_no_result_becomes_a_hole(self):
        for tags, flags in (gdal(no_data=0), ""), (gdal([0.1], [5], 0), ""), ([], "--missing 0"):
            values = self.rng.choice([-1, 1], (12, 13)).astype("i2")
            values[5, 6] = 0
            self.save(values, extratags=tags)
            self.succeed(f"filter in.tif out.tif {BLUR} {flags}")
            self.equal(abs(self.opened().asarray()), abs(values))

    def test_a_residual_of_zero_is_no_hole(self):
        self.save(self.np.full((12, 13), 5, "f4"), extratags=gdal(no_data=0))
        self.succeed("denoise in.tif out.tif --residual rest.tif")
        self.assertEqual(self.succeed("info rest.tif")["missing"], 0)


if __name__ == "__main__":
    unittest.main()
