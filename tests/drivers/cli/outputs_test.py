"""All of a command's outputs land, or none."""

import os
import random
import signal
import subprocess
import unittest

import boxes
from image_files import nifti, npy, pgm
from running import MPIEXEC, PATIENCE, SELVAGE, CommandCase


class Outputs(CommandCase):
    def setUp(self):
        super().setUp()
        dice = random.Random(1)
        points, faces = boxes.box(8)
        points = [[dice.gauss(x, 0.03) for x in point] for point in points]
        self.write("in.obj", boxes.obj(points, faces))
        self.write("in.xyz", "".join("%r %r %r\n" % tuple(point) for point in points))
        values = [dice.randrange(80, 120) for _ in range(12**3)]
        self.store("in.pgm", pgm(values, 48))
        self.store("in.nii", nifti(values, (12, 12, 12)))
        self.write("edges.csv", "source,target\n" + "".join(f"{k},{k + 1}\n" for k in range(99)))
        self.store("values.npy", npy(values[:100], (100,)))

    def fail_on(self, full, line, ranks=0):
        """The output `full` passes every check, and cannot be written."""
        os.symlink("/dev/full", self.folder / full)
        self.refuse(line, f"{full}: cannot write", status=1, ranks=ranks)
        os.unlink(self.folder / full)

    @unittest.skipUnless(os.path.exists("/dev/full"), "there is no /dev/full")
    def test_whichever_output_fails_no_other_is_written(self):
        for line, outputs in {
            "filter in.pgm in.pgm --method mean-shift --labels l.csv --report r.html": "l.csv r.html",
            "denoise in.obj out.obj --residual r.csv --noise-map n.csv --report r.html": "out.obj r.csv n.csv r.html",
            "denoise in.xyz out.xyz --skeleton auto --write-skeleton s.obj": "out.xyz s.obj",
            "denoise in.nii out.mhd --residual r.nhdr --noise-map n.nii --report r.html": "n.nii r.html",
            "spectrum edges.csv v.npy --signal values.npy --transform t.csv": "v.npy t.csv",
            "histogram in.pgm h.csv --at 3": "h.csv h.samples.csv",
        }.items():
            for full in outputs.split():
                with self.subTest(line=line, full=full):
                    self.fail_on(full, line)

    @unittest.skipUnless(os.path.exists("/dev/full"), "there is no /dev/full")
    def test_files_that_all_ranks_write_wait_too(self):
        self.fail_on("r.html", "denoise in.nii in.nii --residual r.npy --report r.html", ranks=2)
        self.fail_on("out.npy", "denoise edges.csv out.npy --signal values.npy --residual r.npy", ranks=2)

    def test_two_outputs_cannot_share_a_data_file(self):
        self.refuse("denoise in.nii out.mhd --residual out.nhdr", "out.raw")

    def held_up(self, line, ranks=0):
        """The running command, once it has finished its other outputs, and the pipe that its report is filling."""
        os.mkfifo(self.folder / "pipe")
        words = (MPIEXEC + [str(ranks)] if ranks else []) + [SELVAGE, *line.split(), "--report", "pipe"]
        call = subprocess.Popen(words, cwd=self.folder, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        self.addCleanup(call.stderr.close)
        pipe = open(self.folder / "pipe", "rb")
        self.addCleanup(pipe.close)
        os.unlink(self.folder / "pipe")
        return call, pipe

    def test_a_rename_that_fails_undoes_the_earlier_ones(self):
        self.store("large.pgm", pgm(list(range(200)) * 200, 200))
        self.write("r.npy", "earlier")
        before = self.contents()
        call, pipe = self.held_up("denoise large.pgm out.pgm --residual r.npy --noise-map n.npy")
        (self.folder / "out.pgm").mkdir()
        pipe.read()
        self.assertEqual(call.wait(PATIENCE), 1)
        self.assertIn("out.pgm: cannot write", call.stderr.read())
        self.assertEqual(self.contents(), before | {self.folder / "out.pgm": False})

    def test_an_interrupt_leaves_nothing(self):
        self.store("large.npy", npy(list(range(200)) * 200, (200, 200)))
        before = self.contents()
        for ranks in 0, 2:
            call, _ = self.held_up("filter large.npy large.npy --method blur", ranks)
            call.send_signal(signal.SIGINT)
            self.assertNotEqual(call.wait(PATIENCE), 0)
            self.assertEqual(self.contents(), before)


if __name__ == "__main__":
    unittest.main()
