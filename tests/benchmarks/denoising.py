"""`denoise` on meshes: beside its peers, on generated meshes that it was not fitted on, and at scale."""

import importlib
import subprocess
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean

from harness import BIN, ENVIRONMENT, WORK, Job, Words, cost, print_table, race, shared, subdivided_fandisk
from one_core import MESHES


def figures(words: Words) -> list[float]:
    done = subprocess.run([BIN / "selvage_kernels", *words], cwd=WORK, env=ENVIRONMENT, capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()]


def angle(result: Path, clean: Path) -> float:
    return float(Job(["compare", result, clean]).run().report["mean_angle"])


def taubin(noisy: Path, clean: Path) -> tuple[float, float]:
    """The least angle over several numbers of iterations, and the seconds that this one took."""
    open3d = importlib.import_module("open3d")
    # Open3D renumbers the vertices of an OBJ.
    Job(["noise", noisy, "copy.ply", "--sigma", "0"]).run()
    mesh, results = open3d.io.read_triangle_mesh(str(WORK / "copy.ply")), []
    for iterations in (3, 10, 30):
        start = time.process_time()
        smooth = mesh.filter_smooth_taubin(iterations)
        seconds = time.process_time() - start
        open3d.io.write_triangle_mesh(str(WORK / "out.ply"), smooth)
        results.append((angle(Path("out.ply"), clean), seconds))
    return min(results)


def mesh_peers() -> None:
    """Degrees, and microseconds for each face on one thread."""
    rows = []
    for name in MESHES:
        noisy, clean = shared(f"meshes/{name}_noisy.obj"), shared(f"meshes/{name}_clean.obj")
        turns = [
            (Job(["denoise", noisy, "ours.ply", "--threads", "1"]).run(), figures(["zheng", noisy, "zheng.ply"]))
            for _ in range(3)
        ]
        each = 1e6 / turns[0][0].report["elements"]
        ours, zheng = min(run.seconds for run, _ in turns), min(seconds for _, [seconds] in turns)
        smoothed, seconds = taubin(noisy, clean)
        angles = [angle(Path(file), clean) for file in ("ours.ply", "zheng.ply")]
        rows.append([*angles, smoothed, ours * each, zheng * each, seconds * each])
    rows.append([mean(column) for column in zip(*rows)])
    print_table(
        ["mesh", "ours (°)", "Zheng (°)", "Taubin (°)", "ours (µs)", "Zheng (µs)", "Taubin (µs)"],
        ([name, *(f"{figure:.2f}" for figure in row)] for name, row in zip([*MESHES, "mean"], rows)),
    )


def held_out() -> None:
    """Mean degrees on generated meshes that the fit never saw."""
    folder = WORK / "held_out"
    folder.mkdir(exist_ok=True)
    subprocess.run([BIN / "selvage_fit", "held-out", "900", folder], env=ENVIRONMENT, check=True)
    groups = defaultdict(list)
    for noisy in sorted(folder.glob("*_noisy.ply")):
        clean = Path(str(noisy).replace("_noisy", "_clean"))
        change = Job(["denoise", noisy, "out.ply", "--threads", "1"]).run().report["change"]["max"]
        row = angle(noisy, clean), angle(Path("out.ply"), clean), change
        noise = noisy.name.split("_")[1]
        for group in [(2, "no noise")] if noise == "none" else [(0, "all with noise"), (1, noise)]:
            groups[group].append(row)
        noisy.unlink()
    print_table(
        ["meshes", "count", "before", "after", "left as they were", "made worse by over 0.1°"],
        (
            [name, str(len(rows)), *(f"{mean(row[k] for row in rows):.2f}" for k in (0, 1))]
            + [str(sum(change == 0 for _, _, change in rows)), str(sum(b > a + 0.1 for a, b, _ in rows))]
            for (_, name), rows in sorted(groups.items())
        ),
    )


def mesh_scale() -> None:
    """`denoise` on one thread, with its files."""
    Job(["noise", subdivided_fandisk(3), "fandisk_3.obj", "--sigma", "0"]).run()
    files = [subdivided_fandisk(1), subdivided_fandisk(3), Path("fandisk_3.obj")]
    lines = [["denoise", str(file), f"out{file.suffix}"] for file in files]
    runs = race([Job([*line, "--threads", "1"]) for line in lines], 3)
    costs = [(cost(line)[1], run.report) for line, run in zip(lines, runs)]
    costs.append(cost(["denoise", str(subdivided_fandisk(5)), "out.ply"])[1:])
    print_table(
        ["faces", "format", "set-up and filter (s)", "read and write (s)", "peak MB"],
        (
            [f"{report['elements']:,}", kind]
            + [
                f"{report['seconds'][a] + report['seconds'][b]:.2f}"
                for a, b in (("setup", "filter"), ("read", "write"))
            ]
            + [f"{peak:.0f}"]
            for (peak, report), kind in zip(costs, ("PLY", "PLY", "OBJ", "PLY"))
        ),
    )
    sweep, stream = figures(["sweep", subdivided_fandisk(4)])
    print(f"\nOn 3.3M faces the sweep moves {sweep:.1f} GB/s, and a plain stream {stream:.1f}: {sweep / stream:.0%}.")
