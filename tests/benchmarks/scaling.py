"""Time and memory on several ranks and threads, and as the input grows."""

import re
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import BIN, ROOT, WORK, Job, cost, mpirun, print_table, shared

UNITS = {"mesh": "faces", "cloud": "points", "volume": "voxels", "graph": "edges"}
EXTENSIONS = {"mesh": ".ply", "cloud": ".ply", "volume": ".npy", "graph": ".edges"}
SOLVERS_FOR_WIDE_BLURS = ("factorisation", "multigrid")


def arguments(domain: str, size: float, command: str = "denoise", out: str = "") -> list[str]:
    """A command on a generated input, which is made if it is missing."""
    file = WORK / f"{domain}_{size:.0f}{EXTENSIONS[domain]}"
    if not file.exists():
        subprocess.run([BIN / "selvage_large", domain, str(size), file], check=True)
    words = [command, str(file), out or ("out.npy" if domain == "graph" else f"out{file.suffix}")]
    return words + (["--signal", str(file.with_suffix(".npy"))] if domain == "graph" else [])


def describe(domain: str, size: float) -> str:
    return f"{domain}, {size / 1e6:g}M {UNITS[domain]}"


@dataclass
class Profile:
    """What critical_path.cpp counts. Each is the greatest of any rank."""

    path: float
    busy: float
    megabytes: float
    megabytes_sent: float
    waits: float
    collectives: float
    all_to_alls: float


def profile(words: list[str], ranks: int) -> Profile:
    preload = ["-x", f"LD_PRELOAD={ROOT}/build/tests/benchmarks/libselvage_critical_path.so"]
    log = Job(words, launcher=[*mpirun(ranks), "--bind-to", "none", *preload]).run().log
    lines = [re.findall(r"\d[\d.]*", line) for line in re.findall(r"^rank \d+: (.*)", log, re.MULTILINE)]
    return Profile(*(max(map(float, column)) for column in zip(*lines)))


def wall_seconds(job: Job) -> float:
    start = time.perf_counter()
    job.run()
    return time.perf_counter() - start


def eight_ranks() -> None:
    """A whole `denoise` on one rank and on eight. The serial share is Karp and Flatt's, from the critical paths."""

    def rows() -> Iterator[list[str]]:
        for domain, size in ("mesh", 3e6), ("cloud", 2e7), ("graph", 1e7), ("volume", 448**3):
            one, eight = (profile(arguments(domain, size), ranks) for ranks in (1, 8))
            serial = (eight.path / one.path - 1 / 8) / (7 / 8)
            memory = f"{eight.megabytes:.0f} ({eight.megabytes / one.megabytes:.0%})"
            times = [f"{one.path:.1f}", f"{eight.path:.2f}", f"{serial:.1%}"]
            yield [describe(domain, round(size, -6)), *times, f"{one.megabytes:.0f}", memory]

    print_table(["input", "one rank (s)", "eight (s)", "serial share", "one rank (MB)", "largest of eight"], rows())


def two_cores() -> None:
    """A whole `denoise` by the clock, with the start of MPI: the quicker of two runs, and the speed-ups."""

    def rows() -> Iterator[list[str]]:
        for domain, size in ("mesh", 3e6), ("cloud", 2e6), ("graph", 1e7), ("volume", 8e6):
            words = arguments(domain, size)
            jobs = Job([*words, "--threads", "1"]), Job(words, launcher=mpirun(2)), Job([*words, "--threads", "2"])
            turns = [[wall_seconds(job) for job in jobs] for _ in range(2)]
            one, *others = (min(times) for times in zip(*turns))
            yield [describe(domain, size), f"{one:.1f}", *(f"{one / seconds:.2f}" for seconds in others)]

    print_table(["input", "one thread (s)", "two ranks", "two threads"], rows())


def growth() -> None:
    """CPU seconds and peak megabytes on one thread, and their ratios for ten times the input."""
    sizes = {"mesh": 1e5, "cloud": 5e4, "graph": 5e5, "volume": 5e5}

    def cell(command: str, out: str, flags: str, domain: str) -> str:
        if domain == "graph" and command == "render":
            return ""
        if command == "filter" and domain in ("mesh", "cloud"):
            flags += " --signal normals"
        lines = (arguments(domain, factor * sizes[domain], command, out) + flags.split() for factor in (1, 10))
        threads = 1 if command not in ("noise", "render") else None
        quickest = (min(cost(line, threads)[:2] for _ in range(3)) for line in lines)
        (small, small_peak), (large, large_peak) = quickest
        return f"{large:.1f} s, {large / small:.1f} / {large_peak / small_peak:.1f}"

    commands = [
        ("denoise", "", ""),
        ("filter", "", ""),
        ("enhance", "", ""),
        ("histogram", "histograms.npy", ""),
        ("kernel", "kernel.npy", "--at 0"),
        ("noise", "", "--sigma 0.1"),
        ("render", "out.png", ""),
    ]
    rows = ([f"`{command[0]}`", *(cell(*command, domain) for domain in sizes)] for command in commands)
    print_table(["command", *(describe(domain, 10 * size) for domain, size in sizes.items())], rows)


def enhancing() -> None:
    """`enhance` on its coarse space, against the full solves that a named solver asks for."""

    def row(name: str, file: str) -> list[str]:
        coarse, full = (f"{stem}{Path(file).suffix}" for stem in ("coarse", "full"))
        seconds = cost(["enhance", file, coarse])[0]
        full_seconds = min(cost(["enhance", file, full, "--solver", solver])[0] for solver in SOLVERS_FOR_WIDE_BLURS)
        moved, apart = (Job(["compare", full, other]).run().report["mean_angle"] for other in (file, coarse))
        return [name, f"{seconds:.2f}", f"{full_seconds:.2f}", f"{moved:.2f}", f"{apart:.2f}"]

    names = "meshes/bunny_clean.obj", "scans/angel.obj", "scans/iron.ply", "cad/mini_arm.stl"
    rows = [row(Path(name).stem, str(shared(name))) for name in names]
    rows.append(row(describe("mesh", 1e6), arguments("mesh", 1e6)[1]))
    print_table(["mesh", "coarse (s)", "full (s)", "the full result from the input (°)", "from the coarse (°)"], rows)


def largest() -> None:
    """A whole `denoise` of the largest inputs that 23 GB hold, on two ranks."""

    def rows() -> Iterator[list[str]]:
        for domain in "cloud", "graph":
            words = arguments(domain, 1e8)
            start = time.perf_counter()
            found = profile(words, 2)
            yield [describe(domain, 1e8), f"{time.perf_counter() - start:.0f}", f"{found.megabytes / 1e3:.1f}"]

    print_table(["input", "seconds", "the larger rank (GB)"], rows())
