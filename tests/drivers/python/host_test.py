"""Errors, threads, processes and MPI: the package as a guest in a Python program."""

import doctest
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import textwrap
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import selvage
from inputs import STEP, Case, lattice, needs, noisy, sheet

ROOT = Path(__file__).resolve().parents[3]
PREAMBLE = "import numpy, selvage\nfrom inputs import *\n"


class Calls(Case):
    def test_each_flag_of_each_command_is_a_keyword(self):
        def usage(*words):
            return subprocess.check_output([os.environ["SELVAGE"], *words, "--help"], text=True)

        for command in re.findall(r"^  (\w+) ", usage(), re.M):
            flags = {flag.replace("-", "_") for flag in re.findall(r"^  --([a-z-]+)", usage(command), re.M)} - {"json"}
            documentation = getattr(selvage, "add_noise" if command == "noise" else command).__doc__
            self.assertEqual(set(re.findall(r"^ +(\w+): ", documentation.partition("flags:")[2], re.M)), flags)

    def test_the_examples_in_the_docstrings(self):
        found = [
            doctest.testmod(module) for name, module in list(sys.modules.items()) if name.partition(".")[0] == "selvage"
        ]
        self.assertEqual(sum(each.failed for each in found), 0)
        self.assertGreater(sum(each.attempted for each in found), 15)

    def test_bad_input_raises_with_our_message(self):
        vertices, faces = sheet()
        for error, words, call in [
            (ValueError, "did you mean --strength", lambda: selvage.denoise(STEP, strenght=2)),
            (ValueError, "must be a number from 0 to 10", lambda: selvage.denoise(STEP, strength=11)),
            (ValueError, "--pin does not apply to an image", lambda: selvage.denoise(STEP, pin=[1])),
            (ValueError, "real numbers", lambda: selvage.denoise(STEP * 1j)),
            (ValueError, "two or three axes", lambda: selvage.denoise(numpy.zeros((0, 5)))),
            (ValueError, "but the graph has 576", lambda: selvage.denoise([1, 2], on=lattice())),
            (ValueError, "weight -1", lambda: selvage.denoise(STEP.ravel(), on=-lattice())),
            (ValueError, "no vertex 4294967296", lambda: selvage.Mesh(vertices, faces + 2**32)),
            (ValueError, "576", lambda: selvage.Mesh(vertices, faces + 1)),
            (ValueError, "three coordinates", lambda: selvage.Cloud(vertices[:, :2])),
            (ValueError, "symmetric", lambda: selvage.Laplacian([[1, -1], [0, 0]])),
            (ValueError, "rows", lambda: selvage.HeatStep([[1, -1], [-1, 1]], 1)([1, 2, 3])),
            (FileNotFoundError, "absent.ply", lambda: selvage.read("absent.ply")),
            (OSError, "absent", lambda: selvage.denoise(STEP, out="absent/clean.png")),
        ]:
            with self.subTest(words), self.assertRaisesRegex(error, words):
                call()

    def test_a_warning_points_at_the_caller(self):
        with self.assertWarnsRegex(selvage.SelvageWarning, "no noise was found") as caught:
            selvage.denoise(STEP)
        self.assertEqual(caught.filename, __file__)

    def test_threads_get_the_same_results(self):
        heat = selvage.HeatStep(numpy.diag(lattice().sum(1).A1) - lattice(), 2)

        def work(seed):
            values = noisy(STEP, seed=seed)
            return [
                selvage.denoise(values).ravel(),
                selvage.filter(values.ravel(), on=lattice(), solver="multigrid"),
                heat(values.ravel()),
            ]

        with ThreadPoolExecutor(4) as pool:
            self.assert_near(list(pool.map(work, range(8))), list(map(work, range(8))), 1e-6)


class Processes(Case):
    def start(self, program, ranks=0, **options):
        launcher = [*shlex.split(os.environ["MPIEXEC"]), str(ranks)] if ranks else []
        words = [*launcher, sys.executable, "-B", "-c", PREAMBLE + textwrap.dedent(program)]
        return subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **{"cwd": Path(__file__).parent, **options})

    def output(self, program, ranks=0, **options):
        with self.start(program, ranks, **options) as process:
            try:
                printed = process.communicate(timeout=100)[0]
            finally:
                process.kill()
        self.assertEqual(process.returncode, 0)
        return printed.split()

    def test_importing_and_calling_leave_the_host_alone(self):
        program = """
            import ctypes, sys, numpy
            def state():
                caught = [line for line in open("/proc/self/status") if line.startswith(("SigCgt", "SigIgn"))]
                variables = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
                return caught, list(iter(iter(variables).__next__, None))
            import threading
            threading.Thread().start()
            before, modules = state(), set(sys.modules)
            import selvage
            selvage.filter(numpy.eye(50))
            started = ctypes.c_int()
            ctypes.CDLL(selvage._core.__file__).MPI_Initialized(ctypes.byref(started))
            others = {name.partition(".")[0] for name in set(sys.modules) - modules} - set(sys.stdlib_module_names)
            print(state() == before, started.value, *others - {"numpy"})
        """
        printed = subprocess.check_output([sys.executable, "-B", "-c", textwrap.dedent(program)], text=True)
        self.assertEqual(printed.split(), ["True", "0", "selvage"])

    def test_ctrl_c_stops_a_call_before_it_writes(self):
        program = """
            import signal, sys
            signal.signal(signal.SIGINT, signal.default_int_handler)
            try:
                selvage.denoise(noisy(numpy.zeros((1500, 1500))), out=sys.argv[0], progress=lambda done: done > 0 and print("working", flush=True))
            except KeyboardInterrupt:
                print("stopped")
        """
        with tempfile.TemporaryDirectory() as folder:
            with self.start(program.replace("sys.argv[0]", repr(f"{folder}/out.npy"))) as process:
                self.assertEqual(process.stdout.readline(), "working\n")
                process.send_signal(signal.SIGINT)
                self.assertEqual(process.communicate(timeout=100)[0].split()[-1], "stopped")
            self.assertEqual((process.returncode, os.listdir(folder)), (0, []))

    def test_multigrid_leaves_no_variables_behind(self):
        program = """
            import subprocess
            before = subprocess.check_output("env")
            selvage.filter(STEP, blur="heat", solver="multigrid")
            print(*set(subprocess.check_output("env").split()) - set(before.split()))
        """
        self.assertEqual([word for word in self.output(program) if "OMPI" in word or "ORTE" in word], [])

    def test_multiprocessing_after_a_call(self):
        program = """
            import multiprocessing
            def work(seed):
                image = noisy(numpy.zeros((200, 200)), seed=seed)
                return selvage.filter(image, threads=2), selvage.filter(image, blur="heat", solver="multigrid", method="blur")
            first = [work(seed) for seed in (1, 2)]
            with multiprocessing.get_context("fork").Pool(2) as pool:
                print(numpy.allclose(pool.map(work, (1, 2)), first))
        """
        self.assertEqual(self.output(program), ["True"])

    @needs("mpi4py", "petsc4py")
    def test_ranks_share_the_work_beside_petsc4py(self):
        program = """
            from mpi4py import MPI
            from petsc4py import PETSc
            comm, values = MPI.COMM_WORLD, noisy(STEP).ravel()
            keywords = dict(on=lattice(), solver="multigrid")
            alone = selvage.filter(values, **keywords)
            shared = selvage.filter(values if comm.rank == 0 else None, comm=comm, domain_parts=2, full_output=True, **keywords)
            try:
                selvage.denoise(values * (1j if comm.rank == 1 else 1), on=lattice(), comm=comm)
            except ValueError:
                nothing = comm.gather(shared.data is None)
            size = PETSc.Vec().createMPI(10).getLocalSize()
            if comm.rank == 0:
                print(rms(shared.data - alone) < 1e-3, shared.parameters["domain_parts"], size, *nothing)
        """
        self.assertEqual(self.output(program, 2), ["True", "2", "5", "False", "True"])

    @needs("trimesh", "nibabel", "pandas", "networkx", "open3d")
    def test_the_manual_runs(self):
        sys.path.append(str(ROOT / "tests/release"))
        from samples import Samples

        pages = (ROOT / "README.md").read_text() + (ROOT / "docs/python.md").read_text()
        blocks = re.findall(r"^```python\n(.*?)^```", pages, re.M | re.S)
        self.assertGreater(len(blocks), 5)
        with tempfile.TemporaryDirectory() as folder:
            Samples(Path(folder))
            subprocess.run(
                [sys.executable, "-B", "-c", "\n".join(blocks)], cwd=folder, check=True, stdout=subprocess.DEVNULL
            )


if __name__ == "__main__":
    unittest.main()
