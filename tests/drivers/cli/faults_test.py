"""Interruptions, failed writes, and writing onto the input, for every kind of output."""

import os
import resource
import shutil
import signal
import subprocess
import time
import unittest

from running import MPIEXEC, SELVAGE, CommandCase

INPUTS = """
inputs = [
  { generate = ["image", "texture"], size = 64 }, { generate = "volume", size = 16 }, { generate = "part", size = 16 },
  { generate = "box", points = 900 }, { generate = ["graph", "complex"], size = 24 }, { generate = "tetrahedra", size = 8 },
]
step = { command = "filter", samples = 1 }
"""

# Each line, with the file that it reads and could write over.
LINES = [
    ("noise part.ply {} --sigma 0.2", "part.ply"),
    ("denoise part.ply {}", "part.ply"),
    ("enhance part.ply {}", "part.ply"),
    ("denoise box.ply {}", "box.ply"),
    ("filter image.png {} --method blur", "image.png"),
    ("filter texture.png {} --mesh texture.obj --method blur", "texture.png"),
    ("filter volume.nii {} --method blur", "volume.nii"),
    ("filter graph.csv {} --signal graph.values.csv", "graph.values.csv"),
    ("filter complex.simplices {} --signal complex.values.csv", "complex.values.csv"),
    ("filter tetrahedra.vtu {} --signal tetrahedra.values.npy", "tetrahedra.values.npy"),
]


class Faults(CommandCase):
    def setUp(self):
        super().setUp()
        # An experiment makes its inputs even if its steps fail, as this one's do.
        self.write("e.toml", INPUTS)
        self.call("run e.toml --out made")
        for file in (self.folder / "made/files/steps").iterdir():
            file.rename(self.folder / file.name.replace(".input", ""))
        shutil.rmtree(self.folder / "made")

    def files(self):
        return {file.name: file.read_bytes() for file in self.folder.iterdir()}

    def test_writing_onto_the_input_gives_what_writing_beside_it_does(self):
        for line, source in LINES:
            with self.subTest(line):
                beside, before = "out" + os.path.splitext(source)[1], self.load(source)
                self.succeed(line.format(beside))
                self.succeed(line.format(source))
                self.assertEqual(self.load(source), self.load(beside))
                self.assertNotEqual(self.load(source), before)

    def test_a_write_that_fails_loses_nothing_even_onto_the_input(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

        others = [("histogram image.png {}", "graph.values.csv"), ("kernel part.ply {} --at 0", "image.png")]
        for line, target in LINES + others + [("render part.ply {}", "image.png")]:
            with self.subTest(line):
                self.refuse(line.format(target), target, status=1, preexec_fn=limit)

    def test_a_missing_folder_is_refused(self):
        for line, source in LINES:
            with self.subTest(line):
                self.refuse(line.format(f"absent/{source}"), "absent/")

    def test_an_interrupted_run_leaves_every_file_as_it_was(self):
        # So many steps take far longer than the wait.
        slow = "--heat-steps 1000 --samples 4000 --solver chebyshev --sigma-space 20".split()
        mesh = ["denoise", "part.ply", "part.ply", "--method", "bilateral", *slow]
        volume = ["filter", "volume.nii", "volume.nii", "--blur", "heat", *slow]
        before = self.files()
        for words, stop in (
            ([SELVAGE, *mesh], signal.SIGINT),
            ([SELVAGE, *volume], signal.SIGKILL),
            ([*MPIEXEC, "2", SELVAGE, *mesh], signal.SIGTERM),
            ([*MPIEXEC, "2", SELVAGE, *volume, "--domain-parts", "2"], signal.SIGINT),
        ):
            with self.subTest(words), subprocess.Popen(words, cwd=self.folder, stdin=subprocess.DEVNULL) as run:
                time.sleep(1.5)
                self.assertIsNone(run.poll())
                run.send_signal(stop)
                self.assertNotEqual(run.wait(timeout=30), 0)
                left = {name: data for name, data in self.files().items() if not name.startswith(".selvage-")}
                self.assertEqual(left, before)


if __name__ == "__main__":
    unittest.main()
