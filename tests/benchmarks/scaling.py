"""Time and memory on several ranks and threads."""

from harness import Job, mpirun, peak_megabytes, print_table, race, subdivided_fandisk


def two_cores() -> None:
    """`denoise` on 828k faces: seconds of set-up and filtering, and the speed-up of each split."""
    words = ["denoise", str(subdivided_fandisk(3)), "out.ply"]
    rows = []
    for flags in ("", "--method bilateral"):
        line = [*words, *flags.split()]
        splits = [Job([*line, "--domain-parts", parts], launcher=mpirun(2)) for parts in ("1", "2")]
        one, *others = race([Job([*line, "--threads", "1"]), *splits, Job([*line, "--threads", "2"])], 3)
        speed_ups = [f"{one.seconds / run.seconds:.2f}" for run in others]
        rows.append([f"`denoise {flags}".strip() + "`", f"{one.seconds:.2f}", *speed_ups])
    print_table(["job", "one thread (s)", "two ranks, by samples", "two ranks, by domain", "two threads"], rows)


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
