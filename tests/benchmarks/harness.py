"""Runs the command line, and makes the inputs that the benchmarks share."""

import importlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build" / "bin"
WORK = ROOT / "build" / "bench"
DATA = Path(os.environ.get("SELVAGE_SHARED_DATA", ROOT.parent / "shared" / "data"))

# The machine may have fewer cores than a count of messages needs ranks, and the user may be root.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    **os.environ,
}

# Runs a rank, and then prints its number and its peak resident kilobytes.
WATCHER = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[1:], close_fds=False)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
sys.stderr.write(f"peak {os.environ['OMPI_COMM_WORLD_RANK']} {peak}\\n")
sys.exit(status)
"""

# Runs a program, and prints its CPU seconds and peak kilobytes. A child of this process would count our arrays too.
METER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=sys.stderr)
sys.exit(status)
"""

Words = Sequence[str | Path]


class Skipped(Exception):
    """An input is missing."""


class Refused(Exception):
    """The command line gave an error."""


@dataclass
class Run:
    report: dict[str, Any]
    log: str

    @property
    def seconds(self) -> float:
        """Set-up and filtering, without the files."""
        return float(self.report["seconds"]["setup"] + self.report["seconds"]["filter"])


@dataclass
class Job:
    words: Words
    petsc: str = ""
    launcher: Words = ()

    def run(self) -> Run:
        line = [*self.launcher, BIN / "selvage", *self.words, "--json", "--", *self.petsc.split()]
        done = subprocess.run(line, cwd=WORK, env=ENVIRONMENT, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise Refused(done.stderr)
        return Run(json.loads(done.stdout), done.stderr)


def race(jobs: Sequence[Job], rounds: int) -> list[Run]:
    """Each job's quickest run. They take turns, so that a busy spell of the machine hits all alike."""
    runs = [[job.run() for job in jobs] for _ in range(rounds)]
    return [min((turn[k] for turn in runs), key=lambda run: run.seconds) for k in range(len(jobs))]


def cost(words: list[str], threads: int | None = 1) -> tuple[float, float, dict[str, Any]]:
    """CPU seconds, peak megabytes and the report."""
    line = [sys.executable, "-c", METER, str(BIN / "selvage"), *words, "--json"]
    line += ["--threads", str(threads)] if threads else []
    done = subprocess.run(line, cwd=WORK, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Refused(done.stderr)
    seconds, kilobytes = done.stderr.split()[-2:]
    return float(seconds), int(kilobytes) * 1024 / 1e6, json.loads(done.stdout)


def mpirun(ranks: int) -> list[str]:
    return ["mpirun", "-np", str(ranks)]


def peak_megabytes(words: Words, parts: int) -> list[float]:
    """Of each rank."""
    log = (
        Job([*words, "--domain-parts", str(parts)], launcher=[*mpirun(parts), sys.executable, "-c", WATCHER]).run().log
    )
    peaks = {int(rank): int(size) * 1024 / 1e6 for rank, size in re.findall(r"peak (\d+) (\d+)", log)}
    return [peaks[rank] for rank in range(parts)]


def import_from_pypi(module: str, *packages: str) -> Any:
    """For a peer that Debian has no package of. Its makers' own is installed beside the benchmarks' files."""
    folder = WORK / "python"
    if not (folder / module).exists():
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "-t", folder, *packages], check=True)
    sys.path.append(str(folder))
    return importlib.import_module(module)


def shared(name: str) -> Path:
    if not (DATA / name).exists():
        raise Skipped(f"there is no {DATA / name}")
    return DATA / name


def subdivided_fandisk(times: int) -> Path:
    """The clean fandisk with 4**times as many faces, and noise of 0.3 edge lengths."""
    file = WORK / f"fandisk_{times}.ply"
    if not file.exists():
        clean = WORK / "subdivided.ply"
        source = shared("meshes/fandisk3_clean.obj")
        subprocess.run([BIN / "selvage_bench", "subdivide", source, str(times), clean], check=True)
        Job(["noise", clean, file, "--sigma", "0.3"]).run()
    return file


def graded_ring(faces: int) -> Path:
    file = WORK / f"graded_{faces}.ply"
    subprocess.run([BIN / "selvage_bench", "graded", str(faces), file], check=True)
    return file


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
