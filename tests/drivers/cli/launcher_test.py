"""How a run behaves under a launcher, in a rank's script, and in the remains of a job's environment."""

import json
import os
import random
import subprocess
import sys
import unittest

from running import MPIEXEC, PATIENCE, SELVAGE, CommandCase

FILTER = "--blur heat --solver multigrid --sigma-space 2"


class Launcher(CommandCase):
    def setUp(self):
        super().setUp()
        for rank in 0, 1:
            draws = random.Random(rank)
            pixels = bytes(60 + 100 * rank + draws.randrange(20) for _ in range(600))
            self.store(f"in{rank}.pgm", b"P5 30 20 255\n" + pixels)

    def launch(self, *words):
        return subprocess.run(
            [*MPIEXEC, "2", *words], cwd=self.folder, text=True, capture_output=True, timeout=PATIENCE
        )

    def reports(self, script):
        """Of a script that each of two ranks runs."""
        done = self.launch("sh", "-ec", f'selvage() {{ "{SELVAGE}" "$@" --json; }}; r=$PMIX_RANK; {script}; true')
        self.assertEqual(done.returncode, 0, done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def assert_filtered_alone(self, name):
        for rank in 0, 1:
            self.succeed(f"filter in{rank}.pgm alone.pgm {FILTER}")
            self.assertEqual(self.load(name.format(rank)), self.load("alone.pgm"))

    def test_each_rank_of_a_script_may_have_its_own_files_and_several_runs(self):
        line = "selvage filter in$r.pgm {}$r.pgm " + FILTER
        reports = self.reports(f"selvage noise in$r.pgm noisy$r.pgm --sigma 1; {line.format('a')}; {line.format('b')}")
        self.assertEqual(len(reports), 6)
        self.assertEqual(sum("worked alone" in str(each["warnings"]) for each in reports), 2)
        self.assertTrue((self.folder / "noisy1.pgm").exists())
        self.assert_filtered_alone("a{}.pgm")
        self.assert_filtered_alone("b{}.pgm")

    def test_the_same_names_in_different_folders_are_different_files(self):
        self.reports(f"mkdir $r; cp in$r.pgm $r/in.pgm; cd $r; selvage filter in.pgm out.pgm {FILTER}")
        self.assert_filtered_alone("{}/out.pgm")

    def test_a_script_with_one_command_shares_it(self):
        self.assertEqual([each["ranks"] for each in self.reports("selvage filter in0.pgm out.pgm")], [2])

    def test_two_commands_may_not_have_one_output(self):
        done = self.launch("sh", "-c", f"{SELVAGE} filter in$PMIX_RANK.pgm out.pgm")
        self.assertEqual(done.returncode, 2)
        self.assertIn("different commands with the same output", done.stderr)
        self.assertFalse((self.folder / "out.pgm").exists())

    def test_a_child_of_an_mpi_program_works_alone(self):
        program = f"""
import ctypes, ctypes.util, os, subprocess
mpi = ctypes.CDLL(ctypes.util.find_library("mpi"), ctypes.RTLD_GLOBAL)
mpi.MPI_Init(None, None)
r = os.environ["PMIX_RANK"]
subprocess.run(["{SELVAGE}", "filter", f"in{{r}}.pgm", f"out{{r}}.pgm", *"{FILTER}".split()], check=True)
mpi.MPI_Finalize()
"""
        done = self.launch(sys.executable, "-c", program)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assert_filtered_alone("out{}.pgm")

    def test_a_rank_left_in_the_environment_changes_nothing(self):
        for name in "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK":
            for command, flags in ("noise", "--sigma 1"), ("filter", FILTER):
                done = self.call(f"{command} in0.pgm {name}{command}.pgm {flags}", env={**os.environ, name: "1"})
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertTrue((self.folder / f"{name}{command}.pgm").exists())

    def test_another_mpis_launcher_is_named(self):
        hydra = {"PMI_RANK": "1", "PMI_SIZE": "2", "PMI_FD": "99"}
        self.refuse("filter in0.pgm out.pgm", "MPI does not connect them", env={**os.environ, **hydra})


if __name__ == "__main__":
    unittest.main()
