"""PETSc's options work, or end the job. None hangs it."""

import os
import unittest

import boxes
from running import CommandCase

BLUR = "filter in.obj out.csv --signal x --method blur"


class PetscOptions(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("in.obj", boxes.obj(*boxes.box(4)))

    def test_a_file_that_only_the_first_rank_fails_to_open(self):
        line = f"{BLUR} --domain-parts 2 -- "
        self.refuse(line + "-ksp_monitor :absent/log", "absent/log", status=1, ranks=2)
        self.refuse(line + "-options_file absent", "absent", ranks=2)
        self.assertNotEqual(self.call(line + "-log_view :absent/log", ranks=2).returncode, 0)

    def test_alone_only_a_petsc_solver_starts_mpi(self):
        broken_mpi = {**os.environ, "OMPI_MCA_pml": "none_such"}
        for line in BLUR, "denoise in.obj out.obj", "enhance in.obj out.obj":
            self.assertEqual(self.call(line, env=broken_mpi).returncode, 0)
        self.assertNotEqual(self.call(f"{BLUR} -- -ksp_type cg", env=broken_mpi).returncode, 0)

    def test_a_solver_that_throws_gives_one_line(self):
        self.refuse(f"{BLUR} -- -ksp_type cg -ksp_max_it 1 -ksp_error_if_not_converged", "converged", status=1)

    def test_monitors_and_the_debugging_allocator(self):
        done = self.call(f"{BLUR} -- -ksp_monitor_true_residual -malloc_debug")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn("true resid norm", done.stdout)

    def test_options_left_in_the_environment_are_not_read(self):
        done = self.call(BLUR, env={**os.environ, "PETSC_OPTIONS": "-ksp_monitor -unknown"})
        self.assertEqual((done.returncode, len(done.stdout.splitlines())), (0, 1), done.stderr)

    def test_the_log_has_both_parts_under_one_name(self):
        log = self.call(f"{BLUR} --domain-parts 2 -- -log_view", ranks=2).stdout
        (row,) = (line.split() for line in log.splitlines() if line.startswith("SelvageSolve "))
        self.assertEqual(row[1:3], ["1", "1.0"])


if __name__ == "__main__":
    unittest.main()
