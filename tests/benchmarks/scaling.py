"""Time and memory on several ranks and threads."""

from harness import Job, mpirun, peak_megabytes, print_table, subdivided_fandisk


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


def denoising_peaks(subdivisions: int, flags: str, parts: int) -> list[float]:
    return peak_megabytes(["denoise", subdivided_fandisk(subdivisions), "out.ply", *flags.split()], parts)


def memory() -> None:
    """Peak resident megabytes on 828k faces, less those of the same run on 13k."""
    rows = []
    for flags in ("", "--method mean-shift"):
        one, four = (
            [large - small for large, small in zip(denoising_peaks(3, flags, parts), denoising_peaks(0, flags, parts))]
            for parts in (1, 4)
        )
        shares = [f"{peak:.0f} ({peak / one[0]:.0%})" for peak in (max(four[1:]), four[0])]
        rows.append([f"`denoise {flags}".strip() + "`", f"{one[0]:.0f}", *shares])
    print_table(["job", "one part", "four parts: the other ranks", "four parts: rank 0, which holds the file"], rows)
