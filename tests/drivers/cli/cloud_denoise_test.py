"""The shape of point clouds."""

import math
import random
import unittest
from statistics import fmean

from running import CommandCase


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def unit(vector):
    return [x / math.hypot(*vector) for x in vector]


def angle(a, b):
    return math.degrees(math.acos(max(-1, min(1, dot(unit(a), unit(b))))))


class CloudDenoise(CommandCase):
    def setUp(self):
        super().setUp()
        self.draw = random.Random(1)

    def shaken(self, point, noise):
        return [x + self.draw.gauss(0, noise) for x in point]

    def ball(self, count=3000, noise=0.02):
        return [self.shaken(unit(self.shaken([0, 0, 0], 1)), noise) for _ in range(count)]

    def cube(self, count=6000, noise=0.02):
        """Noisy points of the cube that reaches from -1 to 1, and their true normals."""
        normals = [[(axis == k % 3) * (-1) ** k for axis in range(3)] for k in range(count)]
        return [self.shaken([n or self.draw.uniform(-1, 1) for n in normal], noise) for normal in normals], normals

    def tubes(self):
        """Two of radius 1 along z, about x = -1.04 and 1.04, with 0 or 1 for which a point is on."""
        for k in range(8000):
            turn, side = self.draw.uniform(0, math.tau), k % 2
            point = [math.cos(turn) + 2.08 * side - 1.04, math.sin(turn), self.draw.uniform(0, 10)]
            yield self.shaken(point, 0.015) + [side]

    def save(self, rows, name="in.xyz", header=""):
        self.write(name, header + "".join(" ".join(map(repr, row)) + "\n" for row in rows))

    def rows(self, name="out.xyz", skip=0):
        return [[float(word) for word in line.split()] for line in self.read(name).splitlines()[skip:]]

    def denoised(self, rows, flags="", ranks=0):
        self.save(rows)
        self.report = self.succeed(f"denoise in.xyz out.xyz {flags}", ranks)
        return self.rows()

    def test_a_ball_neither_shrinks_nor_clumps(self):
        points = self.ball()
        rows = self.denoised(points)
        heights = [math.hypot(*row[:3]) - 1 for row in rows]
        self.assertLess(fmean(map(abs, heights)), 0.005)
        self.assertLess(abs(fmean(heights)), 0.002)
        self.assertLess(fmean(angle(row[:3], row[3:]) for row in rows), 4)
        self.assertLess(fmean(angle(row[:3], point) for row, point in zip(rows, points)), 0.1)
        self.assertAlmostEqual(self.report["parameters"]["noise"], 0.02, delta=0.003)

    def test_a_cube_keeps_its_creases_on_any_ranks_and_far_from_the_origin(self):
        points, normals = self.cube()
        rows = self.denoised(points)
        self.assertLess(fmean(angle(row[3:], normal) for row, normal in zip(rows, normals)), 6)
        self.assertLess(fmean(abs(max(map(abs, row[:3])) - 1) for row in rows), 0.004)
        for flags, ranks in (("", 2), ("--domain-parts 3", 3)):
            shared = self.denoised(points, flags, ranks)
            self.assertLess(fmean(math.dist(a, b) for a, b in zip(rows, shared)), 2e-3)
        far = self.denoised([[100 * x + 4e6 for x in point] for point in points])
        self.assertLess(fmean(math.dist(a[:3], [(x - 4e6) / 100 for x in b[:3]]) for a, b in zip(rows, far)), 1e-4)

    def test_noise_far_wider_than_the_spacing_is_found(self):
        rows = self.denoised(self.ball(1500, 0.15))
        self.assertAlmostEqual(self.report["parameters"]["noise"], 0.15, delta=0.04)
        self.assertLess(fmean(angle(row[:3], row[3:]) for row in rows), 15)

    def test_two_close_sheets_stay_apart(self):
        # The gap is under the spacing.
        points = [self.shaken([self.draw.random(), self.draw.random(), k % 2 * 0.02], 0.001) for k in range(4000)]
        rows = self.denoised(points)
        self.assertLess(fmean(abs(row[2] - k % 2 * 0.02) for k, row in enumerate(rows)), 0.0005)

    def test_uneven_density_repeats_strays_and_missing_rows(self):
        points = [point for point in self.ball(12000) if point[0] > 0 or self.draw.random() < 0.1]
        strays = [[3 * x for x in point] for point in self.ball(20)]
        rows = self.denoised([[math.nan, 0, 0]] + strays + points + points[:500])
        self.assertTrue(math.isnan(rows[0][0]) and math.isnan(rows[0][3]))
        self.assertLess(max(math.dist(row[:3], stray) for row, stray in zip(rows[1:], strays)), 0.1)
        self.assertEqual(rows[-500:], rows[21:521])
        for side, most in ((1, 0.004), (-1, 0.009)):
            self.assertLess(fmean(abs(math.hypot(*row[:3]) - 1) for row in rows[21:] if side * row[0] > 0), most)

    def test_too_few_points_and_a_volume_are_left_alone(self):
        for points in (self.ball(1), self.ball(5), [self.shaken([0, 0, 0], 1) for _ in range(2000)]):
            for flags in ("", "--method mean-shift"):
                rows = self.denoised(points, flags)
                self.assertEqual([row[:3] for row in rows], points)
                self.assertAlmostEqual(fmean(math.hypot(*row[3:]) for row in rows), 1, 5)
                self.assertIn("no point was moved", self.report["warnings"][-1])

    def test_the_papers_filters_clean_given_normals_whatever_their_signs(self):
        points, normals = self.cube(3000, 0.005)
        noisy = [[0, 0, 0]] + [unit(self.shaken(normal, 0.2)) for normal in normals[1:]]
        flipped = [[sign * x for x in normal] for normal, sign in zip(noisy, self.draw.choices((-1, 1), k=3000))]
        for method in ("bilateral", "mean-shift"):
            flags = f"--normals-only --method {method}"
            rows = self.denoised([p + n for p, n in zip(points, noisy)], flags)
            self.assertEqual([row[:3] for row in rows], points)
            self.assertLess(fmean(angle(row[3:], normal) for row, normal in zip(rows, normals)), 7)
            self.assertEqual(self.denoised([p + n for p, n in zip(points, flipped)], flags), rows)

    def test_normals_face_a_viewpoint(self):
        rows = self.denoised(self.ball(500), "--viewpoint 0,0,0")
        self.assertTrue(all(dot(row[:3], row[3:]) < 0 for row in rows))

    def test_a_skeleton_keeps_tubes_apart(self):
        rows = list(self.tubes())
        self.save(rows, header="x y z side\n")

        def leak(flags):
            self.succeed(f"filter in.xyz out.xyz --signal side --method blur --sigma-space 4 {flags}")
            return fmean(abs(new[3] - old[3]) for new, old in zip(self.rows(skip=1), rows))

        plain = leak("")
        self.assertGreater(plain, 0.02)
        self.assertLess(leak("--skeleton auto --write-skeleton found.obj"), plain / 10)
        computed = self.read("out.xyz")
        leak("--skeleton found.obj")
        self.assertEqual(self.read("out.xyz"), computed)

        def error(flags):
            result = self.denoised([row[:3] for row in rows], flags)
            near = [(new, 2.08 * old[3] - 1.04) for new, old in zip(result, rows) if abs(old[0]) < 0.1]
            return fmean(abs(math.hypot(new[0] - axis, new[1]) - 1) for new, axis in near)

        self.write("axes.obj", "v -1.04 0 0\nv -1.04 0 10\nv 1.04 0 0\nv 1.04 0 10\nl 1 2\nl 3 4\n")
        # Even with no skeleton, two thirds of the noise of 0.015 go.
        without = error("")
        self.assertLess(without, 0.0055)
        self.assertLess(error("--skeleton axes.obj"), 0.9 * without)

    def test_refusals(self):
        self.save(self.ball(100))
        self.write("bad.xyz", "0 0 0\n1 1 1\n2 x 2\n")
        self.write("bones.obj", "v 0 0 0\nl 1 2\n")
        self.refuse("denoise bad.xyz out.xyz", "bad.xyz:3")
        self.refuse("denoise in.xyz out.xyz --skeleton bones.obj", "bones.obj:2", ranks=2)
        self.refuse("denoise in.xyz out.obj --skeleton auto --write-skeleton ./out.obj", "would write over")
        self.refuse("denoise in.xyz out.xyz --write-skeleton s.obj", "needs --skeleton")
        self.refuse("denoise in.xyz out.xyz --viewpoint 1,2", "3 numbers")
        self.refuse("denoise in.xyz out.xyz --sigma-range 1", "does not apply")


if __name__ == "__main__":
    unittest.main()
