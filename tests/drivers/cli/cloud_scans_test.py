"""Clouds as scanners make them."""

import math
import random
import struct
import unittest
from statistics import fmean, median

from running import CommandCase


def size(values):
    return math.sqrt(fmean(x * x for x in values))


def dot(a, b):
    return sum(x * y for x, y in zip(a, b))


class ScanCase(CommandCase):
    def setUp(self):
        super().setUp()
        self.draw = random.Random(3)

    def save(self, rows, name="in.xyz", header=""):
        self.write(name, header + "".join(" ".join(map(repr, row)) + "\n" for row in rows))

    def rows(self, name="out.xyz", skip=0):
        return [
            [float(word) for word in line.replace(",", " ").split()] for line in self.read(name).splitlines()[skip:]
        ]

    def denoised(self, rows, flags="", header=""):
        self.save(rows, header=header)
        self.report = self.succeed(f"denoise in.xyz out.xyz {flags}")
        return self.rows(skip=header.count("\n"))

    def floor(self, count=3000, noise=0.1, height=0):
        """About one point to each unit square."""
        side = math.sqrt(count)
        return [
            [self.draw.uniform(0, side), self.draw.uniform(0, side), self.draw.gauss(height, noise)]
            for _ in range(count)
        ]

    def on_sphere(self, lowest=-1, highest=1):
        z, turn = self.draw.uniform(lowest, highest), self.draw.uniform(0, math.tau)
        return [math.sqrt(1 - z * z) * math.cos(turn), math.sqrt(1 - z * z) * math.sin(turn), z]

    def depth_image(self, columns=200, rows=100):
        """A wall from 1.6 to 4.4 m away, with a board before it. Returns the points and their true depths."""
        points, depths = [], []
        for k in range(columns * rows):
            u, v = (k % columns - columns / 2) / 400, (k // columns - rows / 2) / 400
            depths.append(1.4 if abs(u - 0.1) < 0.06 and abs(v) < 0.06 else 2.35 / (1 + 1.85 * u))
            z = 348 / round(348 / depths[-1] + self.draw.gauss(0, 0.3))
            points.append([u * z, v * z, z])
        return points, depths

    def save_pcd(self, points, columns, viewpoint="0 0 0"):
        header = "VERSION 0.7\nFIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nCOUNT 1 1 1\n"
        header += f"WIDTH {columns}\nHEIGHT {len(points) // columns}\nVIEWPOINT {viewpoint} 1 0 0 0\n"
        self.save(points, "in.pcd", header + f"POINTS {len(points)}\nDATA ascii\n")


class Sensors(ScanCase):
    def test_a_depth_camera_is_denoised_along_its_rays_near_and_far(self):
        points, depths = self.depth_image()
        rows = self.denoised(points, "--noise-map map.csv")
        self.assertEqual(self.report["sensor"], [0, 0, 0])
        self.assertLess(max(abs(row[0] / row[2] - p[0] / p[2]) for row, p in zip(rows, points)), 1e-5)
        self.assertGreater(fmean(dot(row[:3], row[3:]) < 0 for row in rows), 0.999)
        noise = self.rows("map.csv", 1)
        for low, high in ((1, 1.5), (1.5, 2), (3.5, 5)):
            part = [k for k, z in enumerate(depths) if low < z < high]
            before = size(points[k][2] - depths[k] for k in part)
            self.assertLess(size(rows[k][2] - depths[k] for k in part), (0.35 if low > 1 else 0.7) * before)
            self.assertAlmostEqual(median(noise[k][0] for k in part) / before, 1, delta=0.45)

    def test_neighbourhoods_span_a_lidars_lines(self):
        points, axes, halves = [], [], (7, 5, 1.4)
        for k in range(16 * 900):
            turn, tilt = math.radians(k // 16 * 0.2), math.radians(2 * (k % 16) - 15)
            ray = [math.cos(tilt) * math.cos(turn), math.cos(tilt) * math.sin(turn), math.sin(tilt)]
            reach, axis = min((half / max(abs(x), 1e-9), axis) for axis, (half, x) in enumerate(zip(halves, ray)))
            inner = sorted(half - abs(reach * x) for half, x in zip(halves, ray))[1] > 0.7
            measured = reach + self.draw.gauss(0, 0.015)
            points.append([measured * x for x in ray])
            axes.append(axis if inner else None)
        # It works as well once the sensor's position is lost.
        for shift in (0, 30):
            rows = self.denoised([[x + shift for x in point] for point in points])
            pairs = [(row, point, axis) for row, point, axis in zip(rows, points, axes) if axis is not None]
            self.assertLess(fmean(math.degrees(math.acos(min(1, abs(row[3 + a])))) for row, _, a in pairs), 4)
            before = size(abs(point[a]) - halves[a] for _, point, a in pairs)
            self.assertLess(size(abs(row[a] - shift) - halves[a] for row, _, a in pairs), 0.4 * before)

    def test_dense_and_sparse_parts_both_gain(self):
        dense = [[x * r for x in self.on_sphere(0.997)] for r in (self.draw.gauss(1, 0.002) for _ in range(5000))]
        sparse = [[x * r for x in self.on_sphere(-1, 0.997)] for r in (self.draw.gauss(1, 0.003) for _ in range(3300))]
        rows = self.denoised(dense + sparse)
        self.assertLess(size(math.hypot(*row[:3]) - 1 for row in rows[:5000]), 0.3 * 0.002)
        self.assertLess(size(math.hypot(*row[:3]) - 1 for row in rows[5000:]), 0.6 * 0.003)

    def test_the_sides_of_a_thin_wall_stay_apart(self):
        for gap, noise in ((1.5, 0.15), (2, 0.4)):
            rows = self.denoised(self.floor(2500, noise) + self.floor(2500, noise, gap))
            self.assertLess(size(row[2] - gap * (k >= 2500) for k, row in enumerate(rows)), 0.6 * noise)
            self.assertAlmostEqual(self.report["parameters"]["noise"] / noise, 1, delta=0.25)

    def test_a_clean_cloud_comes_back_as_it_was(self):
        ball = [self.on_sphere() for _ in range(3000)]
        cube = [[x / max(map(abs, point)) for x in point] for point in ball]
        for points in (ball, cube, [[x, y, math.sin(x / 3) * math.cos(y / 4)] for x, y, _ in self.floor()]):
            self.assertEqual([row[:3] for row in self.denoised(points)], points)
            self.assertEqual(self.report["change"]["max"], 0)
            self.assertIn("no point was moved", self.report["warnings"][0])

    def test_only_points_that_were_evenly_spaced_slide(self):
        def slide(points):
            rows = self.denoised([[self.draw.gauss(x, 0.4) for x in point] for point in points])
            return size(math.dist(row[:2], noisy[:2]) for row, noisy in zip(rows, self.rows("in.xyz")))

        self.assertGreater(slide([[k % 60, k // 60, 0] for k in range(3600)]), 0.15)
        self.assertLess(slide(self.floor(3600, 0)), 0.04)


class Options(ScanCase):
    def with_strays(self):
        strays = [[x, y, self.draw.choice((-1, 1)) * self.draw.uniform(2, 15)] for x, y, _ in self.floor()[:60]]
        return [point + [k] for k, point in enumerate(strays + self.floor())]

    def test_outliers_are_counted_marked_or_removed(self):
        points, header = self.with_strays(), "x y z number\n"
        rows = self.denoised(points, header=header)
        self.assertEqual([row[:4] for row in rows[:60]], points[:60])
        self.assertEqual(self.report["outliers"], 60)
        rows = self.denoised(points, "--outliers mark --no-normals", header)
        self.assertEqual(self.read("out.xyz").split("\n")[0], "x y z number outlier")
        self.assertEqual([row[4] for row in rows], [1] * 60 + [0] * 3000)
        rows = self.denoised(points, "--outliers remove --residual removed.csv", header)
        self.assertEqual([row[3] for row in rows], list(range(60, 3060)))
        removed = self.rows("removed.csv", 1)
        self.assertLess(
            max(abs(p[2] - row[2] - r[2]) for p, row, r in zip(points[60:], rows, removed, strict=True)), 1e-4
        )

    def test_flying_pixels_go_and_the_grid_stays(self):
        points, depths = self.depth_image()
        flying = [k for k in range(1, len(points)) if k % 200 > 0 and abs(depths[k] - depths[k - 1]) > 0.25]
        for k in flying:
            z = depths[k] + self.draw.uniform(0.25, 0.75) * (depths[k - 1] - depths[k])
            points[k] = [x * z / points[k][2] for x in points[k]]
        points[7] = [math.nan] * 3
        self.save_pcd(points, 200)
        self.succeed("denoise in.pcd out.pcd --outliers remove")
        self.assertIn("WIDTH 200\nHEIGHT 100\n", self.read("out.pcd"))
        missing = {k for k, row in enumerate(self.rows("out.pcd", 10)) if math.isnan(row[0])}
        self.assertGreater(len(missing & set(flying)), 0.85 * len(flying))
        self.assertLess(len(missing - set(flying)), 0.1 * len(flying))
        report = self.succeed("denoise in.pcd out.pcd --outliers remove --drop-missing")
        self.assertIn(f"WIDTH {20000 - len(missing)}\nHEIGHT 1\n", self.read("out.pcd"))
        self.assertIn("width and height", report["warnings"][0])

    def test_stated_noise_strength_and_the_report(self):
        points = self.floor()
        rows = self.denoised(points, "--noise 0.1 --noise-map map.csv")
        self.assertEqual((self.report["parameters"]["noise"], self.rows("map.csv", 1)), (0.1, [[0.1]] * 3000))
        moves = [math.dist(row[:3], point) for row, point in zip(rows, points)]
        self.assertAlmostEqual(self.report["change"]["rms"], size(moves), 4)
        self.assertAlmostEqual(self.report["change"]["max"], max(moves), 3)
        self.assertEqual(self.denoised(points, "--noise 0.1u"), rows)
        for flags in ("--noise 0.01", "--strength 0.1"):
            self.denoised(points, flags)
            self.assertLess(self.report["change"]["rms"], 0.5 * size(moves))
        self.assertEqual([row[:3] for row in self.denoised(points, "--noise 0")], points)

    def test_classes_and_masked_points_do_not_pull(self):
        low, high, header = self.floor(), self.floor(height=0.2), "x y z class\n"
        points = [point + [2] for point in low] + [point + [6] for point in high]
        alone = [row[:3] for row in self.denoised(low)]
        for flags in ("--by class", "--mask class==2", "--mask 'class < 3'"):
            rows = self.denoised(points, flags, header)
            self.assertLess(max(math.dist(row[:3], other) for row, other in zip(rows, alone)), 1e-3)
            self.assertEqual([row[:3] for row in rows[3000:]] == high, "mask" in flags)
        self.assertGreater(fmean(row[2] for row in self.denoised(points, header=header)[:3000]), 0.05)

    def test_a_condition_masks_other_domains_too(self):
        self.write("in.pgm", "P2 4 1 255 0 40 0 90\n")
        self.write("labels.pgm", "P2 4 1 255 2 2 6 1\n")
        self.succeed("filter in.pgm out.pgm --method blur --sigma-space 9 --mask labels.pgm==2,6")
        self.assertEqual(self.read("out.pgm").split()[-4:], ["13", "13", "13", "90"])
        self.write("edges.txt", "0 1\n1 2\n2 3\n")
        self.write("values.csv", "node,value,kind\n0,0,2\n1,40,2\n2,0,2\n3,90,1\n")
        self.succeed("filter edges.txt out.csv --signal values.csv --method blur --sigma-space 99 --mask kind>1")
        self.assertEqual(
            [(round(value), kind) for _, value, kind in self.rows("out.csv", 1)], [(16, 2)] * 3 + [(90, 1)]
        )

    def test_normals_follow_the_first_hint(self):
        points = self.floor(600, height=5)
        down = [point + [0, 0.6, -0.8] for point in points]

        def up(rows):
            return fmean(row[5] > 0 for row in rows)

        self.assertEqual(up(self.denoised(down, "--viewpoint 0,0,99 --up x")), 1)
        self.assertEqual(up(self.denoised(down, "--up z")), 0)
        self.assertEqual(up(self.denoised(points, "--up z")), 1)
        for viewpoint, columns, share in (("9 9 -20", 600, 0), ("9 9 20", 600, 1), ("0 0 0", 30, 0), ("0 0 0", 600, 1)):
            self.save_pcd([[x - 12, y - 12, z + 20 * (columns == 30)] for x, y, z in points], columns, viewpoint)
            self.succeed("denoise in.pcd out.pcd --up z")
            self.assertEqual(up(self.rows("out.pcd", 10)), share)
        header = "ply\nformat ascii 1.0\nelement vertex 600\n" + "".join(f"property float {axis}\n" for axis in "xyz")
        header += "element camera 1\n" + "".join(f"property float view_p{axis}\n" for axis in "xyz") + "end_header\n"
        self.save(points + [[9, 9, -20]], "in.ply", header)
        self.assertEqual(self.succeed("denoise in.ply out.xyz --up z")["orientation"], "sensor")
        self.assertEqual(up(self.rows()), 0)

    def test_a_moved_image_still_faces_its_camera(self):
        points = [[z + 5, x - 2, y + 1] for x, y, z in self.depth_image()[0]]
        self.save_pcd(points, 200)
        self.assertLess(math.dist(self.succeed("denoise in.pcd out.pcd")["sensor"], (5, -2, 1)), 1e-3)
        self.assertGreater(
            fmean(dot([row[0] - 5, row[1] + 2, row[2] - 1], row[3:]) < 0 for row in self.rows("out.pcd", 10)), 0.999
        )

    def test_refusals(self):
        self.save(self.floor(100))
        self.refuse("denoise in.xyz out.xyz --by class", "no 'class'")
        self.refuse("denoise in.xyz out.xyz --mask class==2", "no 'class'")
        self.refuse("denoise in.xyz out.xyz --mask z<1,2", "only == and !=")
        self.refuse("denoise in.xyz out.xyz --outliers drop", "remove")
        self.refuse("denoise in.xyz out.xyz --outliers mark --method bilateral", "does not apply")
        self.refuse("denoise in.xyz out.xyz --normals-only --no-normals", "nothing to do")
        self.refuse("denoise in.xyz out.xyz --noise-map in.xyz", "must end in")


class Surveys(ScanCase):
    def survey(self, points, flags=""):
        """Each point is x, y, z, its class and whether it is withheld. Returns the result's, and then its normal."""
        header = bytearray(227)
        struct.pack_into("<4s20xBB68xHIIBHI", header, 0, b"LASF", 1, 2, 227, 227, 0, 0, 20, len(points))
        struct.pack_into("<3d3d", header, 131, 1e-3, 1e-3, 1e-3, 5e5, 4e6, 0)
        records = (struct.pack("<3iHBB4x", *(round(1000 * x) for x in p[:3]), 0, 9, p[3] + 128 * p[4]) for p in points)
        self.store("in.las", bytes(header) + b"".join(records))
        self.report = self.succeed(f"denoise in.las out.las {flags}")
        data = self.load("out.las")
        rows = struct.iter_unpack("<3i3xB4x3f", data[struct.unpack_from("<I", data, 96)[0] :])
        return [[x / 1000, y / 1000, z / 1000, code % 32, code // 128, *normal] for x, y, z, code, *normal in rows]

    def test_the_ground_does_not_rise_and_what_is_no_surface_stays(self):
        ground = [[round(x, 3) for x in point] + [2, 0] for point in self.floor(4000, 0.08)]
        others = [point + [3, 0] for point in self.floor(2000, 0.1, 0.25)]
        others += [point + [2, 1] for point in self.floor(2000, 0.05, 0.2)]
        others += [[k, 30, 12 + self.draw.gauss(0, 0.08), 14, 0] for k in range(60)]
        for centre in ((12, 12, 9), (40, 15, 12), (25, 45, 8)):
            others += [[self.draw.gauss(x, 2.2) for x in centre] + [1, 0] for _ in range(300)]
        others = [[round(x, 3) for x in point] for point in others + [[9, 9, -20, 7, 0]]]
        rows = self.survey(ground + others)
        self.assertEqual(self.report["parameters"]["by"], "classification")
        self.assertEqual([row[:5] for row in rows[4000:]], others)
        self.assertLess(abs(fmean(row[2] - point[2] for row, point in zip(rows, ground))), 0.003)
        self.assertLess(size(row[2] for row in rows[:4000]), 0.3 * 0.08)
        self.assertTrue(all(row[7] >= 0 for row in rows))

        kept = self.survey(ground + others, "--outliers remove")
        self.assertEqual(len(kept), len(rows) - self.report["outliers"])
        self.assertEqual([sum(row[4] for row in kept), sum(row[3] == 14 for row in kept), kept[-1][3]], [2000, 60, 1])
        self.assertEqual(self.report["warnings"], [])
        self.assertGreater(fmean(row[2] for row in self.survey(ground + others, "--by none")[:4000]), 0.01)


if __name__ == "__main__":
    unittest.main()
