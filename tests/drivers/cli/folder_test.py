"""denoise, filter and enhance on a folder."""

import base64
import csv
import fcntl
import json
import os
import pty
import random
import signal
import struct
import subprocess
import time
import unittest

import boxes
from image_files import npy, pgm
from running import SELVAGE, CommandCase, rms

BLUR = "--method blur --sigma-space 2"


def noisy_box(sigma, scale=1, cells=8, seed=0):
    points, faces = boxes.box(cells)
    draws = random.Random(seed)
    return boxes.obj([[scale * draws.gauss(x, sigma) for x in point] for point in points], faces)


def noisy_image(sigma, seed=0, side=40):
    draws = random.Random(seed)
    return pgm([round(draws.gauss(90 + 70 * (k % side > side / 2), sigma)) for k in range(side * side)], side)


class FolderCase(CommandCase):
    def put(self, name, data):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        self.store(name, data.encode() if isinstance(data, str) else data)

    def table(self, name="out/results.csv"):
        with open(self.folder / name, newline="", encoding="utf-8") as file:
            return {row["input"]: row for row in csv.DictReader(file)}

    def statuses(self, name="out/results.csv"):
        return {name: row["status"] for name, row in self.table(name).items()}

    def tree(self, name):
        """The bytes of each file, but for the records."""
        files = {file.relative_to(self.folder / name): file for file in (self.folder / name).rglob("*")}
        return {str(k): file.read_bytes() for k, file in files.items() if file.is_file() and ".selvage" not in k.parts}

    def results(self, name):
        return {key: data for key, data in self.tree(name).items() if key not in ("results.csv", "report.html")}

    def redone(self, line):
        report = self.succeed(line)
        return report["elements"] - report["resumed"]


class Work(FolderCase):
    def test_each_result_is_the_commands_own_and_the_most_changed_come_first(self):
        self.put("in/large.obj", noisy_box(0.02, scale=1000))
        self.put("in/deep/er/small.obj", noisy_box(0.05))
        self.put("in/photo.pgm", noisy_image(15))
        report = self.succeed("denoise in out --strength 1.2")
        rows = self.table()
        self.assertEqual(list(rows), ["photo.pgm", "deep/er/small.obj", "large.obj"])
        self.assertEqual(report["files"]["input"], list(rows))
        self.assertEqual(report["files"]["change"], [float(row["change"]) for row in rows.values()])
        self.assertGreater(float(rows["large.obj"]["change"]), 100 * float(rows["deep/er/small.obj"]["change"]))
        for name, noise in ("photo.pgm", 15), ("large.obj", 20):
            alone = self.succeed(f"denoise in/{name} {name} --strength 1.2")
            self.assertEqual(self.load(f"out/{name}"), self.load(name))
            self.assertEqual(float(rows[name]["change"]), alone["change"]["rms"])
            self.assertAlmostEqual(float(rows[name]["noise"]) / noise, 1, delta=0.4)
        percent = 100 * alone["change"]["rms"] / self.succeed("info in/large.obj")["diagonal"]
        self.assertAlmostEqual(float(rows["large.obj"]["change_percent"]), percent)
        page = self.read("out/report.html")
        self.assertEqual(page.count("<img"), 9)
        self.assertIn("selvage denoise in out --strength 1.2", page)

    def test_filter_and_enhance_are_measured_too(self):
        self.put("in/a.pgm", noisy_image(15))
        self.put("in/b.obj", noisy_box(0.02))
        self.succeed("enhance in out")
        before, after = (sum(boxes.vertices(self.read(f"{name}/b.obj")), []) for name in ("in", "out"))
        self.assertAlmostEqual(float(self.table()["b.obj"]["change"]), 3**0.5 * rms(before, after))
        os.remove(self.folder / "in/b.obj")
        self.succeed(f"filter in out {BLUR}")
        error = self.succeed("compare out/a.pgm in/a.pgm")["rms_error"]
        self.assertAlmostEqual(float(self.table()["a.pgm"]["change"]), error)

    def test_a_bad_file_is_named_and_the_rest_are_the_same_on_any_threads_and_ranks(self):
        for k in range(7):
            self.put(f"in/{k}.pgm", noisy_image(10, k))
        self.put("in/broken.obj", "f 1 2 3\n")
        self.put("in/big_broken.obj", noisy_box(0, cells=30) + "f 1 2 99999\n")
        for out, more, ranks in ("one", "--threads 1", 0), ("threads", "--threads 3", 0), ("ranks", "", 3):
            done = self.call(f"filter in {out} {BLUR} --json {more}", ranks)
            self.assertEqual((done.returncode, json.loads(done.stdout)["failed"]), (1, 2), done.stderr)
            self.assertEqual(done.stderr.count("/9] "), 9)
            self.assertIn("failed: in/broken.obj:1:", done.stderr)
            self.assertEqual(list(self.statuses(f"{out}/results.csv").values()), ["ok"] * 7 + ["failed"] * 2)
            self.assertIn("in/broken.obj:1:", self.read(f"{out}/report.html"))
            self.assertEqual((len(self.results(out)), self.results(out)), (7, self.results("one")))

    def test_files_that_need_much_of_the_memory_are_done_one_at_a_time(self):
        for k in range(3):
            self.put(f"in/{k}.pgm", noisy_image(10, k, side=100))
        for out, memory, threads in ("ample", "100", {1}), ("scarce", "0.004", {2}):
            done = self.call(f"filter in {out} {BLUR} --threads 2", env=os.environ | {"SELVAGE_MEMORY": memory})
            self.assertEqual(done.returncode, 0, done.stderr)
            reports = [json.loads(file.read_text())["report"] for file in self.folder.glob(f"{out}/.selvage/records/*")]
            self.assertEqual({report["parameters"]["threads"] for report in reports if report}, threads)

    def test_a_terminal_gets_only_the_failures_and_the_bar(self):
        self.put("in/a.pgm", noisy_image(10))
        self.put("in/b.obj", "f 1 2 3\n")
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        self.call("denoise in out", stderr=theirs)
        shown = os.read(ours, 10_000).decode()
        self.assertIn("/2] failed: in/b.obj", shown)
        self.assertNotIn("a.pgm", shown)

    def test_a_flag_serves_the_files_that_it_applies_to(self):
        self.put("in/a.pgm", noisy_image(10))
        self.put("in/b.obj", noisy_box(0.05))
        self.refuse("denoise in out --no-normals", "--no-normals does not apply to")
        self.refuse("denoise in out --residual rest/all.npy", "the end of each file's name")
        report = self.succeed("denoise in out --max-move 0.01u --residual rest.npy")
        rows = self.table()
        self.assertLess(float(rows["b.obj"]["change_max"]), 0.0101)
        self.assertEqual(["without --max-move" in rows[name]["warnings"] for name in sorted(rows)], [True, False])
        self.assertIn("--max-move does not apply to 1 of", report["warnings"][0])
        self.assertEqual(set(self.results("out")), {"a.pgm", "a.pgm.rest.npy", "b.obj", "b.obj.rest.npy"})
        os.remove(self.folder / "out/b.obj.rest.npy")
        self.assertEqual(self.redone("denoise in out --max-move 0.01u --residual rest.npy"), 1)

    def test_each_file_can_have_its_own_mask(self):
        for name, value in ("a", 0), ("b", 255):
            self.put(f"in/{name}.pgm", noisy_image(10))
            self.put(f"in/{name}_mask.pgm", pgm([value] * 1600))
        line = f"filter in out {BLUR} --mask in/{{name}}_mask.pgm"
        self.succeed(line)
        rows = self.table()
        self.assertEqual([rows[name]["status"] for name in rows], ["ok", "ok", "skipped", "skipped"])
        self.assertEqual([float(rows[name]["change"]) > 0 for name in ("a.pgm", "b.pgm")], [False, True])
        self.put("in/a_mask.pgm", pgm([255] * 1600))
        self.assertEqual(self.redone(line), 1)


class Resuming(FolderCase):
    def test_only_what_changed_is_done_again(self):
        for k in range(3):
            self.put(f"in/{k}.pgm", noisy_image(10, k))
        line = f"filter in out {BLUR}"
        self.assertEqual(self.redone(line), 3)
        first, table = self.results("out"), self.table()
        os.utime(self.folder / "in/0.pgm", (0, 0))
        self.assertEqual(self.redone(f"filter ./in/ {self.folder}/out {BLUR} --threads 1 --report page.html"), 0)
        self.assertEqual((self.table(), self.read("page.html").count("<img")), (table, 9))
        os.remove(self.folder / "out/0.pgm")
        self.put("out/1.pgm", "altered")
        self.assertEqual((self.redone(line), self.results("out")), (2, first))
        self.put("in/2.pgm", noisy_image(20))
        self.assertEqual(self.redone(line), 1)
        self.assertEqual((self.redone(line.replace("2", "3")), self.redone(line)), (3, 3))

    def test_a_failure_keeps_the_earlier_result(self):
        self.put("in/a.pgm", noisy_image(10))
        self.succeed(f"filter in out {BLUR}")
        earlier = self.results("out")
        self.put("in/a.pgm", "P2 4")
        self.assertEqual((self.call(f"filter in out {BLUR}").returncode, self.results("out")), (1, earlier))
        self.assertIn("earlier run", self.table()["a.pgm"]["warnings"])

    def test_a_killed_run_leaves_no_lock_and_resumes_to_the_same_results(self):
        for k in range(12):
            self.put(f"in/{k}.obj", noisy_box(0.02, cells=12, seed=k))
        words = [SELVAGE, "denoise", "in", "cut", "--threads", "2"]
        with subprocess.Popen(words, cwd=self.folder, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None and len(list(self.folder.glob("cut/*.obj"))) < 4:
                time.sleep(0.002)
            run.kill()
        self.assertEqual(run.returncode, -signal.SIGKILL)
        self.assertGreaterEqual(self.succeed("denoise in cut")["resumed"], 2)
        self.succeed("denoise in whole --threads 2")
        self.assertEqual(self.results("cut"), self.results("whole"))

    def test_a_second_run_at_once_is_refused(self):
        self.put("in/a.pgm", noisy_image(10))
        self.succeed(f"filter in out {BLUR}")
        with open(self.folder / "out/.selvage/lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for ranks in 0, 2:
                self.refuse("filter in out", "another run is writing", ranks=ranks)


class Contents(FolderCase):
    def test_companions_follow_their_files_and_are_no_failures(self):
        companions = {
            "model/a b.mtl": "newmtl skin\r\nmap_Kd -s 1 1 1 maps\\the skin.pgm\r\nbump ../bumps.pgm\r\n",
            "model/maps/the skin.pgm": noisy_image(10),
            "bumps.pgm": noisy_image(11),
            "ply.pgm": noisy_image(12),
            "volume.json": "{}",
        }
        ply = "ply\nformat ascii 1.0\ncomment TextureFile ply.pgm\nelement vertex 3\n"
        ply += "".join(f"property float {axis}\n" for axis in "xyz") + "element face 1\n"
        inputs = {
            "model/box.obj": "mtllib a b.mtl\nusemtl skin\n" + noisy_box(0.02),
            "one.ply": ply + "property list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
            "volume.mhd": "NDims = 3\nDimSize = 4 4 4\nElementType = MET_UCHAR\nElementDataFile = voxels.raw\n",
        }
        others = {
            "voxels.raw": bytes(64),
            "README.txt": "Scans",
            "log.csv": "a,b,c\n1,2,3\n",
            ".box.obj": "",
            "x.doc": "",
        }
        for name, data in (companions | inputs | others).items():
            self.put(f"in/{name}", data)
        os.mkfifo(self.folder / "in/pipe.obj")
        self.succeed("denoise in out")
        expected = dict.fromkeys(inputs, "ok") | dict.fromkeys(companions, "copied")
        self.assertEqual(self.statuses(), expected | dict.fromkeys([*others, "pipe.obj"], "skipped"))
        self.assertEqual(set(self.results("out")), {*inputs, *companions, "volume.raw"})
        self.assertEqual([name for name in companions if self.load(f"out/{name}") != self.load(f"in/{name}")], [])
        self.assertEqual(self.table()["model/box.obj"]["warnings"], "")
        self.put("in/voxels.raw", bytes(range(64)))
        self.assertEqual(self.redone("denoise in out"), 1)

    def test_a_gltf_is_done_again_when_its_buffer_changes(self):
        scene = {
            "asset": {"version": "2.0"},
            "buffers": [{"uri": "the%20data.bin", "byteLength": 36}],
            "bufferViews": [{"buffer": 0, "byteLength": 36}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
            "images": [{"uri": "skin.pgm"}],
        }
        self.put("in/a.gltf", json.dumps(scene))
        self.put("in/skin.pgm", noisy_image(10))
        for side in 1, 2:
            corners = struct.pack("<9f", 0, 0, 0, side, 0, 0, 0, side, 0)
            self.put("in/the data.bin", corners)
            self.assertEqual(self.redone("denoise in out"), 1)
            self.assertIn(base64.b64encode(corners), self.load("out/a.gltf"))
        self.assertEqual(self.statuses(), {"a.gltf": "ok", "skin.pgm": "copied", "the data.bin": "skipped"})

    def test_tables_with_no_headings_count_where_there_is_nothing_else(self):
        self.put("in/scan.txt", "".join(line[2:] + "\n" for line in noisy_box(0.02).split("\n") if line[:1] == "v"))
        self.put("in/README.txt", "A scan of a box.\nIt was made in 2020.\nIt is noisy.\n")
        self.succeed("denoise in out")
        self.assertEqual(self.statuses(), {"scan.txt": "ok", "README.txt": "skipped"})

    def test_an_edge_list_is_an_input_if_it_has_a_signal(self):
        self.put("in/a.pgm", noisy_image(10))
        self.put("in/roads.csv", "source,target\n" + "".join(f"n{k},n{k + 1}\n" for k in range(9)))
        self.put("values/roads.csv", "node,speed\n" + "".join(f"n{k},{k % 2}\n" for k in range(10)))
        self.succeed(f"filter in out {BLUR}")
        self.assertIn("--signal", self.table()["roads.csv"]["reason"])
        os.remove(self.folder / "in/a.pgm")
        self.succeed(f"filter in out {BLUR} --signal values/{{name}}.csv")
        self.assertEqual(self.statuses(), {"roads.csv": "ok"})
        self.assertAlmostEqual(float(self.table()["roads.csv"]["change"]), 0.45, delta=0.1)

    def test_mistakes_in_the_files_that_flags_name_are_found_before_the_work(self):
        self.put("in/a.pgm", noisy_image(10))
        self.put("keep.pgm", noisy_image(5))
        self.refuse("denoise in out --report keep.pgm", "must end in .html")
        self.refuse("denoise in out --mask absent.pgm", "absent.pgm: cannot read")
        self.refuse("denoise in out --residual rest.foo", "--residual rest.foo:")

    def test_a_cloud_that_loses_points_has_its_pictures(self):
        points = boxes.vertices(noisy_box(0.02))
        self.put("in/a.csv", "x,y,z\nnan,nan,nan\n" + "".join("%r,%r,%r\n" % tuple(point) for point in points))
        self.succeed("denoise in out --drop-missing --noise 0.02")
        self.assertNotIn("no picture", self.table()["a.csv"]["warnings"])
        self.assertIn("data:image/png", self.read("out/report.html"))

    def test_angles_change_round_the_circle_and_filled_gaps_are_told(self):
        self.put("in/a.npy", npy([0.05 if k % 3 else 6.23 for k in range(400)], (20, 20)))
        self.succeed("filter in out --range circle --sigma-range 1")
        self.assertLess(float(self.table()["a.npy"]["change_max"]), 0.11)
        self.succeed("denoise in out --missing 0.05 --fill --strength 0")
        self.assertIn("filled", self.table()["a.npy"]["warnings"])

    def test_a_result_whose_header_is_gone_is_made_again(self):
        self.put("a.pgm", noisy_image(10))
        os.mkdir(self.folder / "in")
        self.succeed(f"filter a.pgm in/a.mhd {BLUR}")
        self.succeed(f"filter in out {BLUR}")
        header = self.read("out/a.mhd")
        os.remove(self.folder / "out/a.mhd")
        self.succeed(f"filter in out {BLUR}")
        self.assertEqual(self.read("out/a.mhd"), header)

    def test_results_within_the_inputs_are_not_taken_for_inputs(self):
        self.put("in/a.pgm", noisy_image(10))
        for out, resumed in ("in/first", 0), ("in/first", 1), ("in/second", 0):
            report = self.succeed(f"filter in {out} {BLUR}")
            self.assertEqual((report["elements"], report["resumed"]), (1, resumed))
        self.assertEqual(self.succeed(f"filter in/first third {BLUR}")["elements"], 1)

    def test_nothing_of_the_users_is_replaced(self):
        self.put("in/a.pgm", noisy_image(10))
        self.put("in/in/b.pgm", noisy_image(11))
        self.put("mine/a.pgm", noisy_image(12))
        (self.folder / "link").symlink_to("in")
        (self.folder / "linked").mkdir()
        (self.folder / "linked/a.pgm").symlink_to("../in/a.pgm")
        (self.folder / "empty/too").mkdir(parents=True)
        self.put("notes/README", "text")
        for line, cause in (
            ("in in/", "would replace the inputs"),
            ("in link", "would replace the inputs"),
            ("in .", "among the inputs"),
            ("in linked", "among the inputs"),
            ("in mine", "mine/a.pgm: no earlier run wrote this file"),
            ("in out.png", "the output must be a folder"),
            ("in mine/a.pgm/", "the output must be a folder"),
            ("in out --report in/a.pgm", "--report would write over"),
            ("in out --report out/a.pgm", "--report would write over"),
            ("in out --report gone/page.html", "gone does not exist"),
            ("empty out", "holds no files"),
            ("notes out", "README is skipped"),
        ):
            with self.subTest(line):
                self.refuse(f"denoise {line}", cause)

    def test_the_table_and_the_page_give_way_to_other_files(self):
        cloud = "x,y,z\n" + "".join("%r,%r,%r\n" % tuple(point) for point in boxes.vertices(noisy_box(0.02)))
        self.put("in/results.csv", cloud)
        self.put("in/report.html", "an input")
        self.put("out/report.html", "mine")
        for _ in range(2):
            report = self.succeed("denoise in out")
            self.assertEqual((report["table"], report["report"]), ("out/results-2.csv", "out/report-2.html"))
        self.assertEqual((self.read("out/results.csv")[:5], self.read("out/report.html")), ("x,y,z", "mine"))

    def test_links_are_followed_once_and_any_name_stays_text(self):
        names = ['=1+1,"a" <b>.pgm', "line\nbreak.pgm", os.fsdecode(b"caf\xe9.pgm"), "x" * 251 + ".pgm", "z/{name}.pgm"]
        for name in names:
            self.put(f"in/{name}", noisy_image(10))
        self.put("far/b.pgm", noisy_image(10))
        links = {"in/z/loop": "..", "in/again": "z", "in/far": "../far", "far/back": "../far", "in/self": "self"}
        for link, target in links.items():
            (self.folder / link).symlink_to(target)
        for ranks in 2, 0:
            report = self.succeed(f"filter in out {BLUR}", ranks)
            self.assertEqual(set(self.results("out")), {*names, "far/b.pgm"})
        self.assertEqual((report["resumed"], report["skipped"]), (6, 4))
        self.assertLessEqual({"'" + names[0], names[1], "caf\ufffd.pgm"}, set(self.table()))
        self.assertNotIn("<b>.pgm", self.read("out/report.html"))


if __name__ == "__main__":
    unittest.main()
