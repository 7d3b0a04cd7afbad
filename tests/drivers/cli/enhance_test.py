"""enhance, and the operators that take the blur's place."""

import math
import unittest

import boxes
from image_files import npy, read_npy
from running import CommandCase, rms

CELLS = 40


def bump(point):
    """Fine bumps in the middle of each side."""
    _, u, v = sorted(map(abs, point), reverse=True)
    return 0.004 * math.cos(8 * math.pi * u) * math.cos(8 * math.pi * v) * (u < 0.57)


def gain(result, clean, pattern):
    """How many times the pattern lies in the difference."""
    return sum((r - c) * p for r, c, p in zip(result, clean, pattern, strict=True)) / sum(p * p for p in pattern)


class Enhance(CommandCase):
    def bumpy_box(self):
        points, faces = boxes.box(CELLS)
        self.write("in.obj", boxes.obj(([x + bump(p) * x * (abs(x) == 1) for x in p] for p in points), faces))
        return points

    def enhanced(self, flags="", ranks=0):
        self.succeed(f"enhance in.obj out.obj {flags}", ranks)
        return boxes.vertices(self.read("out.obj"))

    def test_a_box_doubles_its_bumps_and_keeps_its_creases(self):
        points = self.bumpy_box()

        def measure(result):
            heights = [max(map(abs, point)) - 1 for point in result]
            rim = [abs(height) for height, point in zip(heights, points) if sorted(map(abs, point))[1] > 0.8]
            return gain(heights, [0] * len(points), list(map(bump, points))), max(rim)

        result = self.enhanced()
        (ours, overshoot), (plain, ringing) = measure(result), measure(self.enhanced("--method blur"))
        self.assertAlmostEqual(ours, 2, delta=0.15)
        self.assertAlmostEqual(plain, 2, delta=0.15)
        self.assertLess(overshoot, ringing / 5)
        self.assertAlmostEqual(measure(self.enhanced("--amount 3"))[0], 4, delta=0.45)
        self.assertLess(max(map(math.dist, result, self.enhanced("--domain-parts 2", ranks=4))), 1e-4)
        self.assertEqual(self.enhanced("--amount 0"), boxes.vertices(self.read("in.obj")))

    def test_a_large_shape_on_a_coarse_space_moves_as_it_does_without(self):
        points, faces = boxes.box(60)
        bumpy = [[x + bump(p) * x * (abs(x) == 1) for x in p] for p in points]
        self.write("in.obj", boxes.obj(bumpy, faces))
        self.assertIn("coarse+", self.succeed("enhance in.obj out.obj")["solver"])
        coarse = boxes.vertices(self.read("out.obj"))
        self.assertNotIn("coarse+", self.succeed("enhance in.obj out.obj --solver factorisation")["solver"])
        full = boxes.vertices(self.read("out.obj"))
        self.assertLess(math.hypot(*map(math.dist, coarse, full)), math.hypot(*map(math.dist, bumpy, full)) / 10)
        self.assertLess(max(map(math.dist, coarse, self.enhanced("--domain-parts 2", ranks=4))), 1e-5)

    def test_a_scan_that_thins_out_with_distance_is_solved_in_full(self):
        rings = [(math.exp(ring / 25), math.tau * k / 150) for ring in range(140) for k in range(150)]
        self.write("in.xyz", "".join(f"{r * math.cos(a)} {r * math.sin(a)} {math.sin(r) / 9}\n" for r, a in rings))
        self.assertNotIn("coarse+", self.succeed("enhance in.xyz out.xyz --samples 20")["solver"])

    def test_faces_that_turn_over_are_told(self):
        self.bumpy_box()
        self.assertEqual(self.succeed("enhance in.obj out.obj")["warnings"], [])
        self.succeed("noise in.obj noisy.obj --sigma 0.05")
        warnings = self.succeed("enhance noisy.obj out.obj --amount 30")["warnings"]
        flipped = self.succeed("compare out.obj noisy.obj")["flipped_faces"]
        self.assertIn(f"{flipped} of the faces turned over", warnings[0])

    def test_steep_bumps_are_not_taken_for_creases(self):
        points, faces = boxes.box(CELLS)
        steep = [2.5 * bump(point) for point in points]
        self.write("in.obj", boxes.obj(([x + h * x * (abs(x) == 1) for x in p] for p, h in zip(points, steep)), faces))
        heights = [max(map(abs, point)) - 1 for point in self.enhanced()]
        self.assertAlmostEqual(gain(heights, [0] * len(points), steep), 2, delta=0.15)

    def test_flat_sides_stay_flat_at_creases_of_any_angle(self):
        points, faces = boxes.box(16)
        for shear in (0, 0.5, 1):
            sheared = [[x + shear * y, y, z] for x, y, z in points]
            self.write("in.obj", boxes.obj(sheared, faces))
            self.assertLess(max(map(math.dist, self.enhanced(), sheared)), 0.005)

    def test_a_cloud_and_a_graph(self):
        places = [(u / 20, v / 20) for u in range(40) for v in range(40)]
        waves = [0.003 * math.cos(2 * math.pi * u / 0.3) for u, _ in places]
        self.write("in.xyz", "".join(f"{u} {v} {z}\n" for (u, v), z in zip(places, waves)))
        self.succeed("enhance in.xyz out.xyz")
        heights = [float(line.split()[2]) for line in self.read("out.xyz").splitlines()]
        inner = [z * (abs(u - 1) < 0.6) for z, (u, _) in zip(waves, places)]
        self.assertAlmostEqual(gain(heights, [0] * len(waves), inner), 2, delta=0.15)

        steps, ripple = [k // 50 for k in range(100)], [0.02 * (-1) ** k for k in range(100)]
        self.write("edges.csv", "".join(f"n{k},n{k + 1}\n" for k in range(99)))
        self.write("v.csv", "node,v\n" + "".join(f"n{k},{steps[k] + ripple[k]}\n" for k in range(100)))
        self.succeed("enhance edges.csv out.csv --signal v.csv")
        values = [float(line.split(",")[1]) for line in self.read("out.csv").split()[1:]]
        self.assertLess(max(abs(v - s - 2 * r) for v, s, r in zip(values, steps, ripple)), 0.01)

    def textured_step(self, shape):
        width = shape[-1]
        step = [60 if k % width < width // 2 else 180 for k in range(math.prod(shape))]
        texture = [6 * math.cos(1.5 * (k % width)) * math.cos(1.3 * (k // width)) for k in range(len(step))]
        self.store("in.npy", npy([a + b for a, b in zip(step, texture)], shape))
        return step, texture

    def image(self, line):
        self.succeed(f"{line} in.npy out.npy")
        return read_npy(self.load("out.npy"))

    def test_a_textured_step_in_an_image_and_a_volume(self):
        for shape in ((48, 64), (12, 16, 64)):
            step, texture = self.textured_step(shape)
            ours, plain = self.image("enhance"), self.image("enhance --method blur")
            halo, ringing = (max(abs(r - s - 2 * t) for r, s, t in zip(each, step, texture)) for each in (ours, plain))
            self.assertAlmostEqual(gain(ours, step, texture), 2, delta=0.1)
            self.assertLess(halo, ringing / 5)
            self.assertEqual(self.image("enhance --amount 0"), read_npy(self.load("in.npy")))

    def test_operators_are_differences_of_filters(self):
        step, texture = self.textured_step((48, 64))
        values, ranged = read_npy(self.load("in.npy")), "filter --sigma-range 25 --sigma-space"
        narrow, wide = self.image(f"{ranged} 1"), self.image(f"{ranged} 3")
        expected = {
            "high-pass": [v - n for v, n in zip(values, narrow)],
            "unsharp --amount 2": [3 * v - 2 * n for v, n in zip(values, narrow)],
            "band-pass --band 3": [n - w for n, w in zip(narrow, wide)],
        }
        for operator, result in expected.items():
            self.assertLess(rms(self.image(f"{ranged} 1 --operator {operator}"), result), 1e-3)
        self.assertLess(rms(self.image(f"{ranged} 3 --operator high-pass"), texture), 0.3)

    def test_refusals(self):
        self.bumpy_box()
        self.textured_step((8, 8))
        self.refuse("enhance in.obj out.ply --signal normals", "needs plain numbers")
        self.refuse("enhance in.obj out.obj --amount nan", "from -1 to 100")
        self.refuse("filter in.npy out.npy --amount 2", "does not apply")
        self.refuse("filter in.npy out.npy --method median --operator unsharp", "does not apply")


if __name__ == "__main__":
    unittest.main()
