"""A guide, a mask and compare follow where each file says that it lies."""

import itertools
import unittest

from peers import FormatCase, peer

BLUR = "--method blur --sigma-space 2"


class PlacementCase(FormatCase):
    def setUp(self):
        super().setUp()
        self.np = peer("numpy")
        self.rng = self.np.random.default_rng(1)

    def changed(self, line, warning="", ranks=0):
        """Where the filter changes the input, which is the first word. There is just this warning, or none."""
        name, _, flags = line.partition(" ")
        self.succeed(f"noise {name} before.npy --sigma 0")
        warnings = self.succeed(f"filter {name} after.npy {flags} {BLUR}", ranks)["warnings"]
        warnings = [text for text in warnings if "does not keep" not in text]
        self.assertEqual([warning in text for text in warnings], [True] * bool(warning), warnings)
        return self.np.load(self.path("before.npy")) != self.np.load(self.path("after.npy"))

    def check_mask(self, line, mask, warning="", ranks=0):
        self.np.testing.assert_array_equal(self.changed(line, warning, ranks), mask != 0)


class Volumes(PlacementCase):
    def setUp(self):
        super().setUp()
        self.nib = peer("nibabel")
        self.affine = self.np.array([[-2, 0.1, 0, 90], [0.1, 2, 0, -126], [0, 0, 3, -72], [0, 0, 0, 1]])
        self.values = self.np.float32(self.rng.normal(100, 10, (9, 7, 6)))
        self.mask = self.np.uint8(self.rng.random(self.values.shape) < 0.5)
        self.save("in.nii", self.values)

    def save(self, name, values, affine=None, order=(0, 1, 2), signs=(1, 1, 1)):
        image = self.nib.Nifti1Image(values, self.affine if affine is None else affine)
        self.nib.save(image.as_reoriented(self.np.transpose([order, signs])), self.path(name))

    def moved(self, shift=(0, 0, 0), degrees=0, zoom=1):
        turn = peer("nibabel.eulerangles").euler2mat(self.np.radians(degrees))
        return self.affine @ self.nib.affines.from_matvec(turn / zoom, shift)

    def test_compare_aligns_every_order_of_axes(self):
        signs = itertools.product((1, -1), repeat=3)
        next(signs)
        for order in itertools.permutations(range(3)):
            self.save("other.nii", self.values, order=order, signs=next(signs))
            report = self.succeed("compare in.nii other.nii")
            self.assertEqual(report["max_error"], 0)
            self.assertIn("another orientation", report["warnings"][0])

    def test_a_mask_is_aligned_slab_by_slab(self):
        self.save("mask.nii", self.mask, signs=(1, 1, -1))
        self.check_mask("in.nii --mask mask.nii --domain-parts 2", self.mask, "(x, y, -z)", ranks=2)
        self.save("mask.nii", self.mask, order=(2, 0, 1), signs=(-1, 1, -1))
        self.check_mask("in.nii --mask mask.nii --domain-parts 2", self.mask, "aligned", ranks=2)

    def test_a_finer_guide_is_aligned_whether_its_corner_or_its_first_centre_is_the_inputs(self):
        guide = self.np.float32(self.rng.normal(size=(18, 14, 12)))
        self.save("same.nii", guide, self.moved([-0.25] * 3, zoom=2))
        self.save("turned.nii", guide, self.moved(zoom=2), order=(1, 2, 0), signs=(-1, 1, 1))
        self.assertEqual(self.succeed("filter in.nii a.nii --guide same.nii")["warnings"], [])
        self.succeed("filter in.nii b.nii --guide turned.nii")
        self.assertEqual(self.load("a.nii"), self.load("b.nii"))

    def test_rounding_and_missing_placements_are_no_obstacle(self):
        self.save("rounded.nii", self.mask, self.moved((0.01, 0, 0), 0.01))
        self.check_mask("in.nii --mask rounded.nii", self.mask)
        self.nib.save(self.nib.Nifti1Image(self.mask, None), self.path("nowhere.nii"))
        self.check_mask("in.nii --mask nowhere.nii", self.mask)
        self.save("default.nii", self.mask, self.np.eye(4))
        self.check_mask("in.nii --mask default.nii", self.mask, "default.nii has only a default position")
        self.assertIn("default.nii has only", self.succeed("compare default.nii rounded.nii")["warnings"][0])

    def test_another_place_is_refused(self):
        self.save("shifted.nii", self.mask, self.moved((0, 3, 0)))
        self.refuse("filter in.nii out.nii --mask shifted.nii", "up to 3 elements apart")
        self.save("oblique.nii", self.mask, self.moved(degrees=20))
        self.refuse("denoise in.nii out.nii --guide oblique.nii", "oblique to each other")
        self.refuse("compare in.nii shifted.nii", "shifted.nii does not lie where in.nii does")


class Maps(PlacementCase):
    def save(self, name, values, tags, epsg=32633, points=False):
        keys = 1, 1, 0, 2, 1025, 0, 1, 1 + points, 3072, 0, 1, epsg
        tags = [(code, "d", len(numbers), numbers) for code, numbers in tags.items()] + [(34735, "H", 12, keys)]
        peer("tifffile").imwrite(self.path(name), values, extratags=tags, metadata=None)

    def test_geotiffs_are_matched_on_the_map(self):
        north_up = {33550: (30, 30, 0), 33922: (0, 0, 0, 5e5, 4e6, 0)}
        mask = self.np.uint8(self.rng.random((8, 10)) < 0.5)
        self.save("in.tif", self.np.float32(self.rng.normal(size=mask.shape)), north_up)
        self.save("south.tif", mask[::-1], {34264: (30, 0, 0, 5e5, 0, 30, 0, 4e6 - 240, *[0] * 7, 1)})
        self.check_mask("in.tif --mask south.tif", mask, "(x, -y)")
        self.save("points.tif", mask, {**north_up, 33922: (1, 2, 0, 5e5 + 45, 4e6 - 75, 0)}, points=True)
        self.check_mask("in.tif --mask points.tif", mask)
        self.save("datum.tif", mask, north_up, epsg=25833)
        self.check_mask("in.tif --mask datum.tif", mask, "EPSG:25833")
        self.save("zone.tif", mask, north_up, epsg=32632)
        self.refuse("compare in.tif zone.tif", "EPSG:32632 and EPSG:32633")
        self.save("east.tif", mask, {**north_up, 33922: (0, 0, 0, 5e5 + 300, 4e6, 0)})
        self.refuse("filter in.tif out.tif --guide east.tif", "10 elements apart")


class Photographs(PlacementCase):
    def save(self, name, values, orientation=None):
        image = peer("PIL.Image")
        exif = image.Exif()
        exif[274] = orientation
        image.fromarray(values).save(self.path(name), **{"exif": exif} if orientation else {})

    def shown(self, name):
        return self.np.array(peer("PIL.ImageOps").exif_transpose(peer("PIL.Image").open(self.path(name))))

    def test_every_orientation_is_compared_as_it_is_shown(self):
        values = self.rng.integers(0, 255, (7, 7), "u1")
        for orientation in range(2, 9):
            self.save("turned.png", values, orientation)
            self.save("upright.tif", self.shown("turned.png"), 1)
            self.assertEqual(self.succeed("compare upright.tif turned.png")["max_error"], 0, orientation)

    def test_a_mask_with_no_orientation_is_told_by_its_shape(self):
        mask = self.np.uint8(self.rng.random((8, 16)) < 0.5)
        self.save("mask.png", mask)
        self.save("upright.png", self.np.rot90(mask, -1))
        self.save("in.jpg", self.rng.integers(0, 255, mask.shape, "u1"), 6)
        self.check_mask("in.jpg --mask mask.png", mask)
        self.check_mask("in.jpg --mask upright.png", mask, "aligned")
        self.save("in.jpg", self.rng.integers(0, 255, mask.shape, "u1"), 3)
        self.check_mask("in.jpg --mask mask.png", mask, "matched as stored")


if __name__ == "__main__":
    unittest.main()
