"""PCD and PTS against Open3D, and the spellings of attributes."""

import unittest

import numpy as np

from peers import FormatCase, peer


class Clouds(FormatCase):
    def save(self, name, header, *columns, origin=(0, 0, 0)):
        x, y = (axis.ravel() for axis in np.mgrid[0:1:0.1, 0:1:0.1])
        self.points = np.column_stack([x, y, np.random.default_rng(0).normal(0, 0.01, 100)]) + origin
        table = np.column_stack([self.points, *(np.broadcast_to(column, 100) for column in columns)])
        np.savetxt(self.path(name), table, "%.15g", " ", header=header, comments="")

    def opened(self, name):
        cloud = peer("open3d").io.read_point_cloud(self.path(name))
        return np.asarray(cloud.points), np.round(255 * np.asarray(cloud.colors))

    def test_a_pcd_of_survey_coordinates_opens(self):
        self.save("in.txt", "x y z Red Green Blue", 10, 20, 30, origin=(5e5, 4e6, 0))
        self.succeed("denoise in.txt out.pcd --normals-only")
        points, colours = self.opened("out.pcd")
        np.testing.assert_allclose(points, self.points, rtol=0, atol=1e-6)
        np.testing.assert_equal(colours, [[10, 20, 30]] * 100)

    def test_a_pts_has_only_its_usual_columns(self):
        self.save("in.pts", "100", -7, 10, 20, 30)
        self.save("in.txt", "x y z scalar_Intensity red green blue", -7, 10, 20, 30)
        for name in "in.pts", "in.txt":
            warning = self.succeed(f"denoise {name} out.pts --outliers mark")["warnings"][-1]
            self.assertEqual(warning, "out.pts does not keep: attribute 'outlier', normals")
            np.testing.assert_equal(np.loadtxt(self.path("out.pts"), skiprows=1)[:, 3:], [[-7, 10, 20, 30]] * 100)
            np.testing.assert_equal(self.opened("out.pts")[1], [[10, 20, 30]] * 100)

    def test_a_field_is_found_in_any_spelling_and_keeps_its_own(self):
        rows = np.arange(100)
        for header in "x y z Intensity Classification", "x y z scalar_Intensity scalar_Classification":
            self.save("in.txt", header, rows % 2, rows // 50)
            self.succeed("filter in.txt out.txt --signal intensity --method blur --mask 'classification==1'")
            self.assertEqual(self.read("out.txt").splitlines()[0], header)
            np.testing.assert_equal(np.loadtxt(self.path("out.txt"), skiprows=1)[:, 3] != rows % 2, rows >= 50)

    def test_of_two_spellings_only_the_exact_one_counts(self):
        self.save("in.txt", "x y z Heat HEAT", 1, 2)
        self.succeed("filter in.txt out.npy --signal HEAT --method blur")
        np.testing.assert_allclose(np.load(self.path("out.npy")), 2)
        self.refuse("filter in.txt out.npy --signal heat --method blur", "has no 'heat'")


if __name__ == "__main__":
    unittest.main()
