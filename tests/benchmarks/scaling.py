"""Time and memory on several ranks and threads."""

import re
import sys

from harness import Job, mpirun, print_table, subdivided_fandisk

# Runs a rank, and then prints its number and its peak resident kilobytes.
WATCHER = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[1:], close_fds=False)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
sys.stderr.write(f"peak {os.environ['OMPI_COMM_WORLD_RANK']} {peak}\\n")
sys.exit(status)
"""


def two_cores() -> None:
    """`denoise` on 828k faces, split each way."""
    words = ["denoise", str(subdivided_fandisk(3)), "out.ply"]
    jobs = {
        "one rank, one thread": Job([*words, "--threads", "1"], "-log_view"),
        "two ranks, by samples": Job([*words, "--domain-parts", "1"], "-log_view", mpirun(2)),
        "two ranks, by domain": Job([*words, "--domain-parts", "2"], "-log_view", mpirun(2)),
        "two threads": Job([*words, "--threads", "2"], "-log_view"),
    }
    rounds = [[job.run() for job in jobs.values()] for _ in range(4)]
    whole = [min(run.seconds for run in column) for column in zip(*rounds)]
    blurs = [min(run.event("SelvageSamples") for run in column) for column in zip(*rounds)]
    print_table(
        ["split", "set-up and filter (s)", "speed-up", "sample blurs (s)", "speed-up"],
        (
            [name, f"{total:.2f}", f"{whole[0] / total:.2f}", f"{blur:.2f}", f"{blurs[0] / blur:.2f}"]
            for name, total, blur in zip(jobs, whole, blurs)
        ),
    )


def peak_megabytes(subdivisions: int, flags: str, parts: int) -> list[float]:
    words = ["denoise", str(subdivided_fandisk(subdivisions)), "out.ply", "--domain-parts", str(parts), *flags.split()]
    log = Job(words, launcher=[*mpirun(parts), sys.executable, "-c", WATCHER]).run().log
    peaks = {int(rank): int(size) * 1024 / 1e6 for rank, size in re.findall(r"peak (\d+) (\d+)", log)}
    return [peaks[rank] for rank in range(parts)]


def memory() -> None:
    """Peak resident megabytes on 828k faces, less those of the same run on 13k."""
    rows = []
    for flags in ("", "--method mean-shift"):
        one, four = (
            [large - small for large, small in zip(peak_megabytes(3, flags, parts), peak_megabytes(0, flags, parts))]
            for parts in (1, 4)
        )
        shares = [f"{peak:.0f} ({peak / one[0]:.0%})" for peak in (max(four[1:]), four[0])]
        rows.append([f"`denoise {flags}".strip() + "`", f"{one[0]:.0f}", *shares])
    print_table(["job", "one part", "four parts: the other ranks", "four parts: rank 0, which holds the file"], rows)
