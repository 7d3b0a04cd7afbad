"""selvage run."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import boxes
from image_files import pgm
from running import SELVAGE, CommandCase

EXAMPLES = Path(__file__).resolve().parents[3] / "drivers" / "experiments"
SCANS = """
inputs = "scans/*.obj"
noise = { sigma = 0.2, seed = 3 }
[[step]]
command = "denoise"
method = "bilateral"
sigma-space = %s
"""


def config_of(studies):
    return "study = [" + ",".join(f"{{ {study} }}" for study in studies) + "]"


class ExperimentCase(CommandCase):
    def results(self, out="results"):
        with open(self.folder / out / "results.csv", newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def lasting(self, out):
        """All of the results that does not depend on the machine."""
        fleeting = ("seconds", "ranks", "reused_setup")
        return [
            {key: value for key, value in row.items() if not key.startswith(fleeting) and not key.endswith(".threads")}
            for row in self.results(out)
        ]

    def scans(self, names, cells=6):
        (self.folder / "scans").mkdir(exist_ok=True)
        for k, name in enumerate(names):
            self.write(f"scans/{name}.obj", boxes.obj(*boxes.box(cells + k)))


class Examples(ExperimentCase):
    def test_each_domains_example_lessens_its_error(self):
        examples = sorted(set(EXAMPLES.glob("*.toml")) - {EXAMPLES / "paper.toml"})
        self.assertEqual(len(examples), 8)
        for example in examples:
            with self.subTest(example.name):
                self.succeed(f"run {example} --out {example.stem}")
                rows = self.results(example.stem)
                metric = next(key[6:] for key in rows[0] if key.startswith("input_"))
                gains = [float(row[f"input_{metric}"]) - float(row[metric]) for row in rows]
                self.assertGreater(max(-gain if metric == "psnr" else gain for gain in gains), 0)
                self.assertEqual({row["warnings"] for row in rows if "picture" in row["warnings"]}, set())
                self.assertTrue(all((self.folder / example.stem / row["output"]).is_file() for row in rows))

    def test_the_paper_is_the_same_on_two_ranks(self):
        self.succeed(f"run {EXAMPLES / 'paper.toml'} --out one")
        self.succeed(f"run {EXAMPLES / 'paper.toml'} --out two", ranks=2)
        self.assertEqual(self.lasting("one"), self.lasting("two"))
        rows = self.results("two")
        self.assertEqual(({row["ranks"] for row in rows}, len({row["study"] for row in rows})), ({"2"}, 10))
        errors = [float(row["rms_error"]) for row in rows if row["study"] == "Scalar smoothing"]
        self.assertEqual(errors, sorted(errors, reverse=True))
        self.assertGreater(self.read("two/report.html").count("<img"), 2 * len(rows))


class Runs(ExperimentCase):
    def test_a_case_is_what_the_commands_give(self):
        self.scans("a")
        (self.folder / "plans").mkdir()
        self.write("plans/e.toml", (SCANS % "[1, '5%']").replace("scans/", "../scans/"))
        listed = self.call("run plans/e.toml --dry-run").stdout.splitlines()
        flags = "noise --seed 3 --sigma 0.2 | denoise --method bilateral --sigma-space 5%"
        self.assertEqual(listed[1:], [f"a_sigma-space=5%: ../scans/a.obj | {flags}"])
        self.assertFalse((self.folder / "results").exists())

        self.succeed("run plans/e.toml")
        self.succeed("noise scans/a.obj noisy.obj --sigma 0.2 --seed 3")
        report = self.succeed("denoise noisy.obj clean.obj --method bilateral --sigma-space 5%")
        row = self.results()[1]
        self.assertEqual(self.read("results/" + row["output"]), self.read("clean.obj"))
        self.assertEqual(float(row["mean_angle"]), self.succeed("compare clean.obj scans/a.obj")["mean_angle"])
        self.assertEqual(float(row["denoise.sigma-space"]), report["parameters"]["sigma-space"])
        self.assertEqual(os.listdir(self.folder / "results/files/steps"), ["a.noise.obj"])

    def test_a_failed_case_is_recorded_and_the_others_go_on(self):
        self.scans("abc")
        self.write("scans/b.obj", "v 0 0 0\nf 1 2 3\n")
        for more, ranks in (("", 0), ("", 2), ("domain-parts = 2", 2)):
            self.write("e.toml", SCANS % 2 + more)
            done = self.call("run e.toml", ranks)
            self.assertEqual(done.returncode, 1)
            self.assertEqual(done.stderr.count("selvage: 1 of 3 cases failed"), 1)
            rows = self.results()
            self.assertEqual([row["status"] for row in rows], ["ok", "failed", "ok"])
            self.assertIn("b.obj:2", rows[1]["error"])
        self.assertEqual(rows[0]["ranks_per_case"], "2")

        self.write("e.toml", SCANS % "[2, 3]" + "domain-parts = [1, 3]")
        self.assertEqual(self.call("run e.toml", ranks=2).returncode, 1)
        self.assertEqual([row["status"] for row in self.results()[:4]], ["ok", "failed"] * 2)

    def test_only_what_changed_is_done_again(self):
        def redone():
            report = self.succeed("run e.toml")
            return report["elements"] - report["resumed"]

        self.scans("ab")
        self.write("e.toml", SCANS % 2)
        self.assertEqual((redone(), redone()), (2, 0))
        self.write("e.toml", SCANS % "[2, 3]")
        self.assertEqual(redone(), 2)
        self.scans("a", cells=9)
        self.assertEqual(redone(), 2)
        whole = self.read("results/files/b_sigma-space=3.obj")
        self.write("results/files/b_sigma-space=3.obj", whole[:100])
        self.assertEqual((redone(), self.read("results/files/b_sigma-space=3.obj")), (1, whole))
        for record in (self.folder / "results/records").glob("*.json"):
            record.write_text("{")
        self.assertEqual(redone(), 4)

    def test_a_killed_run_resumes_to_the_same_results(self):
        self.scans("abcdef", cells=20)
        self.write("e.toml", SCANS % "[1, 2, 3]")
        self.succeed("run e.toml --out whole")
        with subprocess.Popen([SELVAGE, "run", "e.toml", "--out", "cut"], cwd=self.folder) as run:
            while run.poll() is None and len(list(self.folder.glob("cut/files/*.obj"))) < 5:
                time.sleep(0.002)
            run.kill()
        self.assertEqual(run.returncode, -signal.SIGKILL)
        self.assertTrue(4 <= self.succeed("run e.toml --out cut")["resumed"] < 18)
        self.assertEqual(self.lasting("cut"), self.lasting("whole"))
        for row in self.results("cut"):
            self.assertEqual(self.load("cut/" + row["output"]), self.load("whole/" + row["output"]))

    def test_files_beside_each_input_and_shared_set_up(self):
        self.scans("ab")
        for name, cells in (("a", 6), ("b", 7)):
            self.write(f"{name}.csv", "".join(f"{z}\n" for _, _, z in boxes.box(cells)[0]))
        step = 'command = "filter", signal = "{name}.csv", method = "mean-shift", labels = "l.csv"'
        self.write("e.toml", f'inputs = "scans/*"\nreference = "{{name}}.csv"\nstep = {{ {step}, samples = [9, 20] }}')
        self.succeed("run e.toml")
        rows = self.results()
        self.assertEqual([row["reused_setup"] for row in rows], ["false", "true"] * 2)
        self.assertEqual({row["input_rms_error"] for row in rows}, {"0.0"})
        self.succeed("filter scans/b.obj o.csv --signal b.csv --method mean-shift --labels l.csv --samples 20")
        self.assertEqual(self.read("results/" + rows[3]["output"]), self.read("o.csv"))
        self.assertEqual(self.read("results/files/b_samples=20.l.csv"), self.read("l.csv"))

    def test_names_stay_text_and_apart(self):
        for folder in "xy":
            (self.folder / folder).mkdir()
            self.store(f'{folder}/=1+1,"a".pgm', pgm([ord(folder)] * 80))
        self.write("e.toml", 'inputs = "*/*.pgm"\nstep = { command = "filter" }')
        self.succeed("run e.toml")
        rows = self.results()
        self.assertEqual([row["case"] for row in rows], ["'=1+1,_a_", "'=1+1,_a_-2"])
        self.assertEqual(rows[0]["input"], 'x/=1+1,"a".pgm')
        self.assertNotEqual(*(self.load("results/" + row["output"]) for row in rows))

    def test_a_fault_in_the_file_is_found_with_its_line_before_any_work(self):
        self.write("a.obj", boxes.obj(*boxes.box(2)))
        good = 'inputs = "a.obj"\nmetrics = ["sted"]\n[[step]]\ncommand = "filter"\nsignal = "z"\nsamples = 9\n'
        for old, new, cause in (
            ("inputs", "input", "e.toml:1: 'input' is not a key of an experiment: did you mean inputs?"),
            ("a.obj", "b.obj", "e.toml:1: there is no file b.obj: did you mean a.obj?"),
            ("a.obj", "*.ply", "e.toml:1: there is no file *.ply"),
            ('"a.obj"', '{ generate = "prat" }', "did you mean part?"),
            ('"a.obj"', '{ generate = "part", size = 2 }', "e.toml:1: the size of part must be from 16"),
            ('"sted"', '"stde"', "e.toml:2: 'stde' is not a metric: did you mean sted?"),
            ("command", "comand", "e.toml:4: 'comand' is not a key of a step: did you mean command?"),
            ('"filter"', '"filtre"', "did you mean filter?"),
            ('"z"', '"z.csv"', "e.toml:5: there is no file z.csv"),
            ('"z"', "z", "e.toml:5: "),
            ("samples = 9", "sigma_space = 9", "e.toml:6: 'sigma_space' is not a key of filter: did you mean sigma-s"),
            ("9", '[9, "ten"]', "e.toml:6: samples must be a whole number"),
            ("9", "[]", "e.toml:6: samples is an empty list"),
            ("samples = 9", 'sigma-range = "wide"', "e.toml:6: sigma-range must be a number"),
            ("samples = 9", "exact = 1", "e.toml:6: exact must be true or false"),
            ("samples = 9", 'method = "meanshift"', "did you mean mean-shift?"),
            ("9\n", "9\neach = [{ samples = 5 }]", "e.toml:7: samples is set both under each and beside it"),
            ("inputs", "format = 2\ninputs", "e.toml:1: format must be 1"),
        ):
            with self.subTest(new):
                self.write("e.toml", good.replace(old, new))
                self.refuse("run e.toml", cause)
        self.refuse("run absent.toml", "absent.toml", ranks=2)
        self.write("e.toml", good)
        self.refuse("run e.toml --out a.obj", "a.obj")

    def test_results_are_never_taken_for_inputs(self):
        self.scans("a")
        self.write("e.toml", 'inputs = "*/*.obj"\nstep = { command = "denoise" }')
        self.assertEqual([self.succeed("run e.toml --out .")["elements"] for _ in range(2)], [1, 1])
        shutil.rmtree(self.folder / "scans")
        self.write("e.toml", 'inputs = "files/a.obj"\nstep = { command = "denoise" }')
        self.assertIn("could be replaced", self.call("run e.toml --out .").stderr)
        self.write("e.toml", 'inputs = "results.csv"\nstep = { command = "denoise" }')
        self.assertIn("could be replaced", self.call("run e.toml --out .").stderr)

    def test_what_a_chain_carries_from_step_to_step(self):
        self.write("edges.csv", "source,target\n" + "".join(f"{k},{k + 1}\n" for k in range(99)))
        self.write("v.csv", "node,value\n" + "".join(f"{k},{k // 50}\n" for k in range(100)))
        studies = [
            'inputs = "edges.csv", noise = { sigma = 0.1 }, step = { command = "filter", signal = "v.csv" }',
            'inputs = { generate = "box", size = 4, painted = true }, step = [{command="denoise"}, {command="filter"}]',
            'inputs = { generate = "box", size = 4, painted = true }, step = { command = "denoise" }',
            'inputs = { generate = "graph", size = 4 }, step = { command = "kernel", at = 3 }',
        ]
        self.write("e.toml", config_of(studies))
        self.succeed("run e.toml")
        rows = self.results()
        self.assertEqual([Path(row["output"]).suffix for row in rows], [".csv", ".npy", ".ply", ".npy"])
        self.assertLess(float(rows[0]["rms_error"]), 0.8 * float(rows[0]["input_rms_error"]))

    def test_equal_inputs_keep_their_own_records_and_any_name_gives_utf8(self):
        for name in (b"a.pgm", b"caf\xe9.pgm"):
            self.store(os.fsdecode(name), pgm(range(80)))
        self.write("e.toml", 'inputs = "*.pgm"\nstep = { command = "filter" }')
        self.assertEqual(self.succeed("run e.toml")["resumed"], 0)
        self.assertEqual([row["filter.guide"] for row in self.results()], ["a.pgm", "caf\ufffd.pgm"])

    def test_noise_and_compare_take_tables(self):
        self.write("v.csv", "node,value\n" + "".join(f"{k:03},{k % 2}\n" for k in range(900)))
        self.succeed("noise v.csv n.csv --sigma 10%")
        self.assertEqual([line[:4] for line in self.read("n.csv").split()], [s[:4] for s in self.read("v.csv").split()])
        self.assertAlmostEqual(self.succeed("compare n.csv v.csv")["rms_error"], 0.1, delta=0.01)
        self.write("w.csv", self.read("v.csv").replace("007", "7"))
        self.refuse("compare w.csv v.csv", "row 8 has different names")

    def test_a_sweep_whose_cases_all_fail_still_has_its_report(self):
        self.write(
            "e.toml", 'inputs = { generate = "image", size = 32 }\nstep = { command = "filter", samples = [0, 1] }'
        )
        done = self.call("run e.toml")
        self.assertEqual((done.returncode, [row["status"] for row in self.results()]), (1, ["failed"] * 2))
        self.assertIn("2 of 2 cases failed", done.stderr)
        self.assertEqual(self.read("results/report.html").count("failed: --samples"), 2)

    def test_a_second_run_in_the_same_folder_is_refused_until_the_first_has_ended(self):
        self.scans("abcdef", cells=20)
        self.write("e.toml", SCANS % "[1, 2, 3]")
        self.write("other.toml", 'inputs = { generate = "image", size = 32 }\nstep = { command = "filter" }')
        with subprocess.Popen([SELVAGE, "run", "e.toml"], cwd=self.folder) as first:
            try:
                while first.poll() is None and not list(self.folder.glob("results/files/*.obj")):
                    time.sleep(0.002)
                first.send_signal(signal.SIGSTOP)
                os.waitpid(first.pid, os.WUNTRACED)
                for ranks in 0, 2:
                    self.refuse("run other.toml", "results: another run is writing", ranks=ranks)
            finally:
                first.kill()
        self.succeed("run other.toml", ranks=2)

    def test_noise_change_and_warnings_need_no_reference(self):
        self.write("clean.obj", boxes.obj(*boxes.box(8)))
        self.store("flat.pgm", pgm([7] * 800))
        self.succeed("noise clean.obj noisy.obj --sigma 0.03u")
        self.store("a.pgm", pgm([k * k % 97 for k in range(800)]))
        studies = [
            'inputs = ["noisy.obj", "flat.pgm"], step = { command = "denoise" }',
            'inputs = "noisy.obj", step = [{ command = "denoise" }, { command = "enhance" }]',
            'inputs = "a.pgm", step = { command = "filter" }',
            'inputs = { generate = "graph", size = 8 }, step = { command = "filter", method = "blur" }',
        ]
        self.write("e.toml", config_of(studies))
        self.succeed("run e.toml")
        noisy, clean, chain, image, graph = self.results()
        self.assertAlmostEqual(float(noisy["noise"]), 0.03, delta=0.01)
        self.assertEqual((float(clean["noise"]), float(clean["change"])), (0, 0))
        for row, key in (noisy, "rms_distance"), (chain, "rms_distance"), (image, "rms_error"):
            errors = self.succeed(f"compare 'results/{row['output']}' {row['input']}")
            self.assertAlmostEqual(float(row["change"]) / errors[key], 1, places=3)
        self.assertAlmostEqual(float(image["change_percent"]), 100 * float(image["change"]) / 96)
        self.assertGreater(float(graph["change_percent"]), 0)
        page = self.read("results/report.html")
        self.assertLessEqual({"noise", "change", "warnings"}, set(re.findall("<button>(.*?)<", page)))
        self.assertIn(f'data-value="{noisy["change"]}"', page)
        self.assertIn("no noise was found", page)


class Plots(ExperimentCase):
    def test_only_seeds_are_averaged(self):
        self.write(
            "e.toml",
            """inputs = { generate = "image", size = 16 }
            noise = { sigma = [5, 10, 20], seed = [1, 2] }
            metrics = ["rms_error"]
            render = { size = "64x64" }
            step = { command = "filter", method = ["blur", "bilateral", "median"], sigma-space = [1, 2] }""",
        )
        self.succeed("run e.toml")
        errors = {}
        for row in self.results():
            point = errors.setdefault(f"sigma {float(row['noise.sigma']):g}, method {row['filter.method']}", {})
            point.setdefault(row["filter.sigma-space"], []).append(float(row["rms_error"]))
        plots = re.findall("(?:<figcaption>([^<]*)</figcaption>)?(<svg.*?</svg>)", self.read("results/report.html"))
        axes = [re.search('against (.*?)"', svg)[1] for _, svg in plots]
        self.assertEqual(axes, ["noise.sigma"] + ["filter.sigma-space"] * 3)
        for title, svg in plots[1:]:
            names = re.findall('"start">(.*?)<', svg)
            self.assertEqual(names, ["method blur", "method bilateral", "method median"])
            means = [sum(pair) / 2 for name in names for pair in errors[f"{title}, {name}"].values()]
            heights = [float(y) for line in re.findall('points="(.*?)"', svg) for y in re.findall(",(\\S+)", line)]
            for mean, height in zip(means, heights, strict=True):
                share = (max(heights) - height) / (max(heights) - min(heights))
                self.assertAlmostEqual(share, (mean - min(means)) / (max(means) - min(means)), places=2)


class DryRuns(ExperimentCase):
    def test_it_finds_what_the_run_would_and_writes_nothing(self):
        self.write("a.obj", boxes.obj(*boxes.box(12)))
        self.write("broken.obj", "f 1 2 3\n")
        self.store("a.pgm", pgm([k * k % 97 for k in range(1600)]))
        mesh, image = 'inputs = "a.obj", step = ', 'inputs = "a.pgm", step = '
        cloud = 'inputs = { generate = "box", points = 900 }, step = '
        studies = {
            image + '{ command = "filter", sigma-range = -1 }': "--sigma-range is '-1'",
            image + '{ command = "denoise", fix-boundary = true }': "--fix-boundary does not apply to an image",
            image + '{ command = "denoise", to = "obj" }': "is not written as .obj",
            image + '{ command = "kernel", at = 99999 }': "99999",
            image + '[{ command = "denoise", to = "csv" }, { command = "filter" }]': "a.denoise.csv",
            mesh + '{ command = "filter" }': "--signal",
            mesh + '{ command = "denoise", noise = 5 }': "from 0 to 2 edge lengths",
            mesh + '[{ command = "denoise" }, { command = "filter", signal = "heat" }]': "heat",
            mesh + '[{ command = "enhance" }, { command = "denoise", no-normals = true }]': "--no-normals does not",
            mesh + '{ command = "denoise" }, reference = "a.pgm"': "a.obj",
            'inputs = "broken.obj", step = { command = "denoise" }': "broken.obj:1",
            cloud + '[{ command = "denoise", outliers = "mark" }, { command = "filter", signal = "outlier" }]': "",
            cloud + '[{ command = "denoise" }, { command = "filter", signal = "normals" }]': "",
            mesh + '[{ command = "filter", signal = "z", to = "npy" }, { command = "filter" }]': "",
            mesh + '[{ command = "filter", signal = "mean-curvature", to = "ply" }, { command = "filter" }]': "",
        }
        self.write("e.toml", "study = [\n" + ",\n".join(f"{{ {study} }}" for study in studies) + "]")
        before = self.contents()
        for ranks in 0, 2:
            done = self.call("run e.toml --dry-run --json", ranks)
            self.assertEqual((done.returncode, self.contents()), (2, before))
            self.assertIn("11 of 15 cases cannot run", done.stderr)
        foreseen = json.loads(done.stdout)["failures"]
        for failure, cause in zip(foreseen, filter(None, studies.values()), strict=True):
            self.assertIn(cause, failure)
        self.assertEqual(json.loads(self.call("run e.toml --json").stdout)["failures"], foreseen)

    def test_a_key_of_one_alternative_is_plotted_with_a_legend_that_fits(self):
        step = '[[step]]\ncommand = "filter"\nsigma-space = [1, 2]\n'
        each = 'each = [{ method = "blur" }, { method = "bilateral", sigma-range = [10, 20] }]\n'
        self.write("each.toml", 'inputs = { generate = "image", size = 16 }\n' + step + each + step)
        self.write("results.csv", "mine")
        self.refuse("run each.toml --out .", "no experiment wrote")
        self.succeed("run each.toml --out plotted")
        page = self.read("plotted/report.html")
        self.assertIn("against filter.sigma-range", page)
        self.assertLessEqual(max(map(len, re.findall(r'text-anchor="start">([^<]*)', page))), 51)

    def test_it_passes_every_example(self):
        for example in EXAMPLES.glob("*.toml"):
            with self.subTest(example.name):
                self.assertEqual(self.succeed(f"run {example} --dry-run")["failures"], [])


if __name__ == "__main__":
    unittest.main()
