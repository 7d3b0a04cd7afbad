"""Runs the program that has the format, the domain and the option of docs/extending.md. EXTENDED is that program."""

import json
import os
import random
import statistics
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path


class Extended(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder, self.draws = Path(folder.name), random.Random(1)

    def call(self, line, status=0, program="EXTENDED"):
        done = subprocess.run([os.environ[program], *line.split()], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout + done.stderr

    def write_scan(self):
        rows = [(self.draws.random(), self.draws.random(), self.draws.gauss(0, 0.005), k) for k in range(2000)]
        (self.folder / "scan.bin").write_bytes(b"".join(struct.pack("4f", *row) for row in rows))

    def test_the_format_is_read_written_and_listed(self):
        self.write_scan()
        self.assertIn("does not keep: normals", self.call("denoise scan.bin clean.bin"))
        _, _, heights, intensities = zip(*struct.iter_unpack("4f", (self.folder / "clean.bin").read_bytes()))
        self.assertLess(statistics.stdev(heights), 0.002)
        self.assertEqual(list(intensities), list(range(2000)))
        self.assertIn("KITTI (.bin)", self.call("--help"))
        self.assertIn(".bin", self.call("denoise scan.bin clean.png", 2))
        self.call("info scan.bin", 2, "SELVAGE")

    def test_the_domain_is_filtered_and_its_ends_are_joined(self):
        clean = [float(40 <= hour < 120) for hour in range(168)]
        (self.folder / "week.loop").write_text("".join(f"{self.draws.gauss(level, 0.1)}\n" for level in clean))
        self.call("filter week.loop even.loop --sigma-space 6")
        even = map(float, (self.folder / "even.loop").read_text().split())
        self.assertLess(statistics.stdev(a - b for a, b in zip(even, clean, strict=True)), 0.05)
        self.call("kernel week.loop weights.csv --at 0 --method blur")
        weights = [float(word) for word in (self.folder / "weights.csv").read_text().split()]
        self.assertGreater(weights[-1], 0.1)
        self.assertIn(".loop", self.call("filter week.loop even.png", 2))

    def test_the_option_is_a_flag_with_an_effect_and_is_reported(self):
        self.write_scan()
        report = json.loads(self.call("render scan.bin with.png --size 200x150 --caption ground --json"))
        self.assertEqual(report["parameters"]["caption"], "ground")
        self.call("render scan.bin without.png --size 200x150")
        self.assertNotEqual((self.folder / "with.png").read_bytes(), (self.folder / "without.png").read_bytes())
        for line in "render --help", "--manual", "--completion":
            self.assertIn("-caption", self.call(line))
        self.assertIn("does not apply to info", self.call("info scan.bin --caption ground", 2))


if __name__ == "__main__":
    unittest.main()
