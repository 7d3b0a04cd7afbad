"""Quality, and speed on one thread."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from harness import Job, Refused, Run, graded_ring, print_table, race, shared, subdivided_fandisk

MESHES = ["fandisk3", "fandisk7", "block", "sharpsphere", "twelve", "trimstar", "nicolo", "bunny", "julius"]
SOLVERS = ["chebyshev", "factorisation", "multigrid"]


def quality() -> None:
    """The error that `denoise` leaves with no flag."""
    rows, angles = [], []
    for name in [f"meshes/{mesh}" for mesh in MESHES] + ["scans/pyramid"]:
        noisy, clean = shared(f"{name}_noisy.obj"), shared(f"{name}_clean.obj")
        Job(["denoise", noisy, "out.obj"]).run()
        before, after = (Job(["compare", mesh, clean]).run().report for mesh in (noisy, Path("out.obj")))
        angles.append((before["mean_angle"], after["mean_angle"]))
        volume = "open" if after["volume_change"] is None else f"{after['volume_change']:+.2%}"
        figures = [f"{angle:.2f}" for angle in angles[-1]]
        rows.append([Path(name).name, f"{after['elements']:,}", *figures, str(after["flipped_faces"]), volume])
    means = [f"{mean(column):.2f}" for column in zip(*angles[: len(MESHES)])]
    rows.insert(len(MESHES), ["mean of the nine", "", *means, "", ""])
    print_table(["mesh", "faces", "noisy", "denoised", "flipped faces", "volume"], rows)


def against_petsc() -> None:
    """The default solver against the same job through PETSc's own."""
    cg = "-ksp_type cg -pc_type jacobi"
    umfpack = "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type umfpack"
    paper = "--method bilateral --samples 42"

    def rows() -> Iterator[list[str]]:
        for mesh, flags, peer, rounds in (
            (shared("meshes/bunny_noisy.obj"), "", cg, 3),
            (shared("meshes/fandisk3_noisy.obj"), "", umfpack, 3),
            (shared("meshes/fandisk3_noisy.obj"), paper, umfpack, 3),
            (subdivided_fandisk(3), paper, umfpack, 1),
        ):
            words = ["denoise", str(mesh), "out.ply", "--threads", "1", *flags.split()]
            ours, theirs = race([Job(words), Job(words, peer)], rounds)
            times = [f"{ours.seconds:.3g}", f"{theirs.seconds:.3g}", f"{theirs.seconds / ours.seconds:.1f}"]
            job = f"`denoise {flags}".strip() + "`"
            yield [job, f"{ours.report['elements']:,}", "CG + Jacobi" if peer == cg else "UMFPACK", *times]

    print_table(["job", "faces", "peer", "ours (s)", "peer (s)", "times as fast"], rows())


def solver_row(label: str, mesh: Path, sigma: int, rounds: int) -> list[str]:
    words = f"--threads 1 --signal normals --samples 48 --sigma-space {sigma} --solver".split()
    runs: dict[str, Run] = {}
    for _ in range(rounds):
        for solver in ["auto", *SOLVERS]:
            try:
                run = Job(["filter", mesh, "out.npy", *words, solver]).run()
            except Refused as refusal:
                if "too wide" not in str(refusal):
                    raise
                continue
            runs[solver] = min(runs.get(solver, run), run, key=lambda each: each.seconds)
    auto = runs.pop("auto")
    times = [f"{runs[solver].seconds:.3g}" if solver in runs else "refuses" for solver in SOLVERS]
    ratio = auto.seconds / min(run.seconds for run in runs.values())
    return [label, str(sigma), *times, auto.report["solver"], f"{ratio:.2f}"]


def solvers() -> None:
    """Each panel solver's seconds, and the automatic choice against the best."""
    cases = [
        ("13k faces", subdivided_fandisk(0), (1, 3, 10, 50), 5),
        ("207k faces", subdivided_fandisk(2), (1, 3, 10, 50), 2),
        ("828k faces", subdivided_fandisk(3), (10, 50), 1),
        ("graded 1:1000, 99k faces", graded_ring(100_000), (1, 10, 50), 2),
    ]
    rows = (solver_row(label, mesh, sigma, rounds) for label, mesh, sigmas, rounds in cases for sigma in sigmas)
    print_table(["mesh", "sigma", *SOLVERS, "chosen", "over the best"], rows)
