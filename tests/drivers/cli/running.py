"""Runs the command line as a user does. CTest sets SELVAGE to the program, and MPIEXEC to the launcher's words."""

import json
import math
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

SELVAGE = os.environ["SELVAGE"]
MPIEXEC = shlex.split(os.environ["MPIEXEC"])
# Seconds after which a call is taken to hang. The sanitizers make it some fifteen times slower.
PATIENCE = 1200 if "ASAN_OPTIONS" in os.environ else 120


def rms(a, b):
    return math.sqrt(sum((x - y) ** 2 for x, y in zip(a, b, strict=True)) / len(a))


class CommandCase(unittest.TestCase):
    """Each test works in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def read(self, name):
        return (self.folder / name).read_text()

    def store(self, name, data):
        (self.folder / name).write_bytes(data)

    def load(self, name):
        return (self.folder / name).read_bytes()

    def contents(self):
        return {file: file.is_file() and file.read_bytes() for file in self.folder.rglob("*")}

    def call(self, line, ranks=0, **options):
        words = (MPIEXEC + [str(ranks)] if ranks else []) + [SELVAGE] + shlex.split(line)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.run(words, cwd=self.folder, text=True, timeout=PATIENCE, stdin=subprocess.DEVNULL, **options)

    def succeed(self, line, ranks=0):
        """The JSON report."""
        ours, dashes, petsc = line.partition(" -- ")
        done = self.call(f"{ours} --json{dashes}{petsc}", ranks)
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout)

    def refuse(self, line, cause, status=2, ranks=0, **options):
        """The call fails with one line of ours, and leaves every file as it was."""
        before = self.contents()
        done = self.call(line, ranks, **options)
        lines = [text for text in done.stderr.splitlines() if not ranks or text.startswith("selvage:")]
        self.assertEqual((done.returncode, len(lines), done.stdout), (status, 1, ""), done.stderr)
        self.assertIn(cause, lines[0])
        self.assertEqual(self.contents(), before)
