"""The command line on meshes."""

import json
import math
import os
import pty
import random
import resource
import struct
import subprocess
import unittest

from running import CommandCase, rms


def folded_sheet(side):
    """A square with a right-angled crease down the middle."""
    half = side // 2
    points = [(min(i, half), j, max(i - half, 0)) for j in range(side) for i in range(side)]
    cells = [j * side + i for j in range(side - 1) for i in range(side - 1)]
    return points, [face for v in cells for face in ((v, v + 1, v + side + 1), (v, v + side + 1, v + side))]


def obj_text(points, faces):
    lines = ["v {} {} {}".format(*p) for p in points] + ["f {} {} {}".format(*(v + 1 for v in f)) for f in faces]
    return "\n".join(lines) + "\n"


class Case(CommandCase):
    def setUp(self):
        super().setUp()
        self.points, self.faces = folded_sheet(25)
        self.write("clean.obj", obj_text(self.points, self.faces))
        self.succeed("noise clean.obj noisy.obj --sigma 0.2 --seed 1")

    def column(self, name):
        return [float(word) for word in self.read(name).split()[-len(self.points) :]]

    def angle(self, name):
        return self.succeed(f"compare {name} clean.obj")["mean_angle"]


class Denoise(Case):
    def test_needs_no_flag_and_reports_what_it_did(self):
        report = self.succeed("denoise noisy.obj out.obj")
        self.assertLess(self.angle("out.obj"), self.angle("noisy.obj") / 10)
        self.assertEqual((report["elements"], report["samples"], report["ranks"]), (len(self.faces), 0, 1))
        self.assertEqual(list(report["seconds"]), ["read", "setup", "filter", "write"])
        self.assertEqual((report["parameters"]["strength"], report["warnings"]), (1, []))
        self.assertAlmostEqual(report["parameters"]["noise"], 0.2, delta=0.05)

    def test_no_strength_and_no_vertex_iterations_change_nothing(self):
        for flags in ("--strength 0", "--method bilateral --vertex-iterations 0"):
            self.succeed(f"denoise noisy.obj out.obj {flags}")
            self.assertEqual(self.read("out.obj"), self.read("noisy.obj"))

    def test_the_papers_methods(self):
        angles = {}
        for flags in (
            "bilateral",
            "mean-shift",
            "mean-shift --laplacian dec",
            "bilateral --partition hats --samples 42",
        ):
            self.succeed(f"denoise noisy.obj out.obj --sigma-space 3 --sigma-range 0.35 --method {flags}")
            angles[flags] = self.angle("out.obj")
        self.assertLess(max(angles.values()), self.angle("noisy.obj") / 2)
        self.assertLess(angles["mean-shift"], angles["bilateral"] / 2)
        self.assertEqual(len(set(angles.values())), 4)

    def test_every_split_agrees_with_one_rank(self):
        self.assertEqual(self.succeed("denoise noisy.obj one.obj --threads 2")["parameters"]["threads"], 2)
        for method in ("auto", "mean-shift"):
            self.succeed(f"denoise noisy.obj one.obj --threads 1 --method {method}")
            for ranks, parts in ((2, 1), (3, 1), (2, 2), (4, 2), (3, 3)):
                with self.subTest(method=method, ranks=ranks, parts=parts):
                    report = self.succeed(f"denoise noisy.obj many.obj --domain-parts {parts} --method {method}", ranks)
                    self.assertEqual((report["ranks"], report["parameters"]["threads"]), (ranks, 1))
                    self.assertLess(self.succeed("compare many.obj one.obj")["rms_distance"], 1e-3)

    def test_only_the_vertices_change_even_in_place(self):
        text = "# a comment\nmtllib a.mtl\nvt 0 1\nusemtl steel\n" + self.read("noisy.obj")
        self.write("part.obj", text)
        self.succeed("denoise part.obj part.obj")
        changed = [
            new for old, new in zip(text.split("\n"), self.read("part.obj").split("\n"), strict=True) if old != new
        ]
        self.assertEqual([line[:2] for line in changed], ["v "] * len(self.points))
        self.assertIn("texture", self.succeed("denoise part.obj part.stl")["warnings"][-1])

    def test_every_format_gives_the_same_shape(self):
        self.succeed("denoise noisy.obj out.obj")
        self.succeed("denoise noisy.obj bare")
        self.assertEqual(self.read("bare"), self.read("out.obj"))
        for extension in ("ply", "off", "STL"):
            self.succeed(f"noise noisy.obj in.{extension} --sigma 0")
            self.succeed(f"denoise in.{extension} out.{extension}")
            self.assertLess(self.succeed(f"compare out.{extension} out.obj")["rms_distance"], 1e-3)

    def test_petsc_takes_what_follows_the_dashes(self):
        self.succeed("denoise noisy.obj ours.obj")
        done = self.call("denoise noisy.obj cg.obj --json -- -ksp_type cg -pc_type gamg -log_view")
        self.assertEqual(json.loads(done.stdout)["solver"], "cg+gamg")
        self.assertRegex(done.stderr, r"(?s)Event Stage \d: filter.*SelvageSolve")
        self.assertLess(self.succeed("compare cg.obj ours.obj")["rms_distance"], 2e-3)

    def test_long_work_shows_progress_on_a_terminal(self):
        # The input comes late, through a pipe, so that the work has taken over a second on any machine.
        os.mkfifo(self.folder / "late.obj")
        writer = subprocess.Popen("exec 3>late.obj; sleep 1.2; cat noisy.obj >&3", shell=True, cwd=self.folder)
        screen, terminal = pty.openpty()
        self.assertEqual(self.call("denoise late.obj out.obj", stderr=terminal).returncode, 0)
        writer.wait()
        os.write(terminal, b".")
        self.assertRegex(os.read(screen, 10000).decode(), r"denoising \[=+ +\] +\d+%")
        for descriptor in (screen, terminal):
            os.close(descriptor)


class Filter(Case):
    def setUp(self):
        super().setUp()
        draw = random.Random(1)
        self.steps = [float(y > 12) for _, y, _ in self.points]
        self.values = [step + draw.gauss(0, 0.1) for step in self.steps]
        self.write("values.csv", "heat\n" + "\n".join(map(repr, self.values)) + "\n")

    def error(self, flags, ranks=0):
        self.succeed(f"filter clean.obj out.csv --signal values.csv {flags}", ranks)
        return rms(self.column("out.csv"), self.steps)

    def test_keeps_an_edge_with_no_sigma_given(self):
        self.assertLess(self.error(""), 0.04)
        self.assertTrue(self.read("out.csv").startswith("heat\n"))
        self.assertLess(self.error("--method mean-shift"), 0.035)
        self.assertGreater(self.error("--method blur"), 0.08)
        self.assertEqual(self.succeed("filter clean.obj out.csv --signal values.csv --exact")["samples"], 0)
        self.assertAlmostEqual(self.error("--exact"), self.error(""), delta=1e-3)
        self.assertAlmostEqual(self.error("--domain-parts 2", ranks=4), self.error(""), delta=1e-4)

    def test_the_solver_is_reported_and_does_not_change_the_result(self):
        line = "filter clean.obj out.csv --signal values.csv --sigma-space"
        self.assertEqual(self.succeed(f"{line} 1")["solver"], "chebyshev")
        self.assertEqual(self.succeed(f"{line} 50")["solver"], "factorisation")
        expected = self.column("out.csv")
        for flags, ranks in (("--solver chebyshev", 0), ("--solver multigrid --domain-parts 2", 2)):
            self.assertEqual(self.succeed(f"{line} 50 {flags}", ranks)["solver"], flags.split()[1])
            self.assertLess(rms(self.column("out.csv"), expected), 1e-3)

    def test_more_heat_steps_shorten_the_tails(self):
        def far_side(steps):
            self.succeed(f"filter clean.obj out.csv --signal values.csv --method blur --heat-steps {steps}")
            return self.column("out.csv")[25 * 4]

        self.write("values.csv", "\n".join(map(str, self.steps)))
        self.assertLess(far_side(8), far_side(1) / 3)

    def test_sigmas_in_each_unit(self):
        info = self.succeed("info clean.obj")
        for flag, length in (("3", 3 * info["mean_edge_length"]), ("10%", info["diagonal"] / 10), ("1.5u", 1.5)):
            line = f"filter clean.obj out.npy --signal values.csv --sigma-space {flag} --sigma-range 10%"
            found = self.succeed(line)["parameters"]
            self.assertAlmostEqual(found["sigma-space"] * found["spacing"], length)
            self.assertAlmostEqual(found["sigma-range"], (max(self.values) - min(self.values)) / 10)

    def test_a_scalar_on_faces_guided_by_normals(self):
        draw = random.Random(2)
        walls = [float(any(self.points[v][2] > 0 for v in face)) for face in self.faces]
        self.write("faces.txt", "\n".join(repr(wall + draw.gauss(0, 1)) for wall in walls))
        report = self.succeed("filter clean.obj out.txt --signal faces.txt --guide normals --sigma-space 8")
        self.assertEqual((report["parameters"]["on"], report["parameters"]["range"]), ("faces", "sphere"))
        self.assertLess(rms([float(word) for word in self.read("out.txt").split()], walls), 0.12)

    def test_a_property_of_a_ply_is_found_and_replaced(self):
        self.succeed("filter clean.obj with.ply --signal values.csv --sigma-space 0")
        self.assertEqual(self.succeed("filter with.ply out.ply")["parameters"]["signal"], "heat")
        self.succeed("filter out.ply out.csv --sigma-space 0")
        self.assertLess(rms(self.column("out.csv"), self.steps), 0.04)
        self.assertEqual(self.succeed("compare out.ply clean.obj")["max_distance"], 0)

    def test_masked_and_missing_values_stay_and_have_no_weight(self):
        self.write("mask.csv", "\n".join(str(step) for step in self.steps))
        self.write("values.csv", self.read("values.csv").replace(repr(self.values[-1]), "NaN"))
        self.succeed("filter clean.obj out.csv --signal values.csv --mask mask.csv --method blur")
        *result, last = self.column("out.csv")
        self.assertTrue(math.isnan(last))
        for new, old, step in zip(result, self.values, self.steps):
            self.assertAlmostEqual(new, 1 if step else old, delta=0.15 if step else 0)

    def test_a_hot_value_does_not_set_the_range_sigma(self):
        self.write("values.csv", "\n".join(map(str, [1e4] + self.steps[1:])))
        self.succeed("filter clean.obj out.csv --signal values.csv")
        self.assertLess(rms(self.column("out.csv"), [1e4] + self.steps[1:]), 1e-3)

    def test_columns_never_replace_coordinates_or_each_other(self):
        self.write("named.csv", "x,a,a\n" + "1,2,3\n" * len(self.points))
        self.succeed("filter clean.obj out.ply --signal named.csv --method blur")
        self.assertEqual(self.succeed("info out.ply")["vertex_attributes"], ["x_", "a", "a_"])
        self.assertEqual(self.succeed("compare out.ply clean.obj")["max_distance"], 0)

    def test_too_few_samples_get_a_warning(self):
        for signal in ("normals", "values.csv"):
            report = self.succeed(f"filter clean.obj out.csv --signal {signal} --sigma-range 0.05 --samples 6")
            self.assertIn("coarse", report["warnings"][0])

    def test_refusals(self):
        self.write("short.csv", "1\n2\n3\n")
        self.refuse("filter clean.obj o.csv --signal short.csv", "3 rows, but the mesh has 625 vertices and 1152 faces")
        self.refuse("filter clean.obj o.csv", "--signal")
        self.refuse("filter clean.obj o.csv --signal quality", "no 'quality'")
        self.refuse("filter clean.obj o.obj --signal values.csv", "cannot hold")
        self.refuse("filter clean.obj o.obj --signal position --range interval", "position, which has 3")
        self.refuse("filter clean.obj o.csv --signal x --method blur --sigma-range 1", "--sigma-range does not apply")
        self.refuse("filter clean.obj o.csv --signal x --method mean-shift --guide y", "--guide does not apply")
        self.refuse("filter clean.obj o.csv --signal x --laplacian dec", "one of polygon, delaunay")


class Tools(Case):
    def test_noise_is_seeded_and_of_the_size_asked_for(self):
        self.succeed("noise clean.obj same.obj --sigma 0.2 --seed 1", ranks=2)
        self.succeed("noise clean.obj other.obj --sigma 0.1u --seed 2 --distribution uniform")
        self.assertEqual(self.read("same.obj"), self.read("noisy.obj"))
        self.succeed("noise clean.obj same.obj --sigma 0.2 --seed 2")
        self.assertNotEqual(self.read("same.obj"), self.read("noisy.obj"))
        difference = self.succeed("compare other.obj clean.obj")
        self.assertAlmostEqual(difference["rms_distance"], 0.1, delta=0.01)
        self.assertLessEqual(difference["max_distance"], 0.1 * math.sqrt(3) + 1e-6)

    def test_info(self):
        info = self.succeed("info clean.obj")
        found = [info[key] for key in ("vertices", "faces", "components", "border_edges", "area", "volume", "maximum")]
        self.assertEqual(found, [625, 1152, 1, 96, 576, None, [12, 24, 12]])

    def test_a_stray_vertex_does_not_stretch_the_diagonal(self):
        self.write("stray.obj", self.read("clean.obj") + "v 1e6 0 0\n")
        self.assertAlmostEqual(self.succeed("info stray.obj")["diagonal"], math.hypot(12, 24, 12))

    def test_render(self):
        self.succeed("render noisy.obj plain.png --size 200x100 --view -30,10")
        self.succeed("render noisy.obj coloured.png --size 200x100 --view -30,10 --signal mean-curvature")
        plain, coloured = ((self.folder / name).read_bytes() for name in ("plain.png", "coloured.png"))
        self.assertEqual((plain[1:4], struct.unpack(">II", plain[16:24])), (b"PNG", (200, 100)))
        self.assertNotEqual(plain, coloured)
        self.succeed("render noisy.obj turned.png --size 200x100 --view 60,40")
        self.assertNotEqual(plain, (self.folder / "turned.png").read_bytes())

    def test_help_and_version_are_printed_once(self):
        self.assertRegex(self.call("--version", ranks=2).stdout, r"\Aselvage \d+\.\d+\.\d+\n\Z")
        for command in ("denoise", "filter", "noise", "compare", "render", "info"):
            self.assertIn(command, self.call("--help").stdout)
            self.assertIn(f"Example: selvage {command}", self.call(f"{command} --help").stdout)


class Failures(Case):
    def test_bad_files_leave_an_earlier_output_whole(self):
        self.write("out.obj", "an earlier result")
        self.write("index.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n")
        self.write("cloud.obj", "v 0 0 0\n")
        self.succeed("noise clean.obj cut.ply --sigma 0")
        os.truncate(self.folder / "cut.ply", 20000)
        for ranks in (0, 3):
            self.refuse("denoise absent.obj out.obj", "absent.obj", ranks=ranks)
            self.refuse("denoise index.obj out.obj", "index.obj:4:", ranks=ranks)
        self.refuse("denoise cut.ply out.obj", "cut.ply:")
        self.refuse("denoise cloud.obj out.stl", "a cloud is written as")
        self.refuse("denoise noisy.obj absent/out.obj", "absent/out.obj")
        self.refuse("denoise noisy.obj out.xyz", "must end in")

    def test_wrong_calls(self):
        self.refuse("", "no command")
        self.refuse("denoize a b", "did you mean denoise?", ranks=2)
        self.refuse("denoise noisy.obj", "OUT is missing")
        self.refuse("denoise noisy.obj out.obj third.obj", "one file too many")
        self.refuse("denoise noisy.obj out.obj --strenght 2", "did you mean --strength?")
        self.refuse("denoise noisy.obj out.obj --strength much", "a number from 0 to 10")
        self.refuse("denoise noisy.obj out.obj --seed 1", "--seed does not apply to denoise")
        self.refuse("denoise noisy.obj out.obj --sigma-space 2", "--sigma-space does not apply")
        self.refuse("denoise noisy.obj out.obj --method bilateral --strength 2", "--strength does not apply")
        self.refuse("denoise noisy.obj out.obj --domain-parts 2", "must divide", ranks=3)
        self.refuse("denoise noisy.obj out.obj -- -ksp_tpye cg", "-ksp_tpye")
        self.refuse("denoise noisy.obj out.obj -- -ksp_type nonesuch", "nonesuch", ranks=2)
        self.refuse("denoise noisy.obj out.obj -- hello", "not an option")
        self.refuse("denoise noisy.obj out.obj -- -options_file absent", "absent")
        self.refuse("info noisy.obj -- -log_view", "does not apply")
        self.refuse("noise clean.obj out.obj", "--sigma")

    def test_a_solve_that_does_not_converge_is_an_error(self):
        self.refuse("denoise noisy.obj out.obj -- -ksp_type cg -ksp_max_it 1", "did not converge", status=1, ranks=2)

    def test_ranks_that_fail_alone_end_the_job_with_one_message(self):
        self.write("out.obj", "an earlier result")
        line = "denoise noisy.obj out.obj --domain-parts 3"
        planted = {**os.environ, "LD_PRELOAD": os.environ["FAILING_RANK"]}
        for failing in ("1", "02"):
            self.refuse(line, "a planted fault", status=1, ranks=3, env={**planted, "FAILING_RANKS": failing})

        files = sorted(self.folder.iterdir())
        done = self.call(line, ranks=3, env={**planted, "FAILING_RANKS": "2", "FAIL_BY": "kill"})
        self.assertNotEqual(done.returncode, 0)
        self.assertEqual((sorted(self.folder.iterdir()), self.read("out.obj")), (files, "an earlier result"))

    def test_a_write_that_fails_leaves_an_earlier_output_whole(self):
        self.write("out.obj", "an earlier result")

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

        self.refuse("noise clean.obj out.obj --sigma 1", "out.obj", status=1, preexec_fn=limit)


if __name__ == "__main__":
    unittest.main()
