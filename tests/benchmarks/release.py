"""This tree beside the last release, which is built from the repository's history."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import BIN, ENVIRONMENT, ROOT, WORK, Skipped, mpirun, print_table

RELEASE = "23f1c0c"
ROUNDS = 12

# A run makes its inputs, and adds the noise.
INPUTS = """
[[study]]
name = "shapes"
inputs = [{ generate = "part", size = 128 }, { generate = "sphere", size = 7, points = 200000 }]
noise = { sigma = 0.3 }
step = { command = "denoise", strength = 0 }

[[study]]
name = "signals"
inputs = [
  { generate = "image", size = 3072 }, { generate = "volume", size = 192 }, { generate = "texture", size = 768 },
  { generate = "graph", size = 600 }, { generate = "complex", size = 250 }, { generate = "tetrahedra", size = 40 },
]
noise = { sigma = "5%" }
step = { command = "filter", method = "blur", sigma-space = 0 }
"""

JOBS = [
    "denoise part.noise.ply out.ply",
    "denoise part.noise.ply out.obj --method mean-shift",
    "denoise sphere.noise.ply out.ply",
    "denoise sphere.xyz out.xyz",
    "enhance part.noise.ply out.ply",
    "filter part.noise.ply out.csv --signal mean-curvature --guide normals",
    "filter sphere.noise.ply out.ply --signal z",
    "filter image.noise.png out.npy",
    "filter image.noise.png out.npy --method median",
    "filter volume.noise.nii out.nii",
    "filter texture.noise.png out.png --mesh texture.input.obj",
    "filter graph.input.csv out.csv --signal graph.noise.csv",
    "filter complex.input.simplices out.csv --signal complex.noise.csv",
    "filter tetrahedra.input.vtu out.vtu --signal tetrahedra.noise.npy",
    "histogram part.noise.ply out.npy --sigma-range 0.5",
    "kernel part.noise.ply out.png --at 0",
    "noise sphere.xyz out.xyz --sigma 1",
    "compare sphere.noise.ply sphere.input.ply",
    "render part.noise.ply out.png",
    "info volume.noise.nii",
]


def call(*words: str | Path, folder: Path = WORK) -> float:
    """Returns its seconds."""
    start = time.perf_counter()
    subprocess.run(words, cwd=folder, env=ENVIRONMENT, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def released_source() -> Path:
    source = WORK / RELEASE
    if not source.exists():
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=False)
        if archive.returncode != 0:
            raise Skipped(f"the repository does not have commit {RELEASE}")
        source.mkdir()
        subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    return source


def against_release() -> None:
    """Seconds for a whole run, with start-up and files, on all cores. The two take turns, and medians count."""
    source, folder = released_source(), WORK / "against_release"
    call("cmake", "--preset", "default", "-DSELVAGE_BUILD_TESTS=OFF", folder=source)
    call("cmake", "--build", "build", "--parallel", str(os.cpu_count()), "--target", "selvage_cli", folder=source)
    programs = source / "build/bin/selvage", BIN / "selvage"

    folder.mkdir(exist_ok=True)
    (folder / "inputs.toml").write_text(INPUTS)
    call(programs[0], "run", "inputs.toml", folder=folder)
    for file in folder.glob("results/files/*/steps/*"):
        shutil.copy(file, folder)
    call(programs[0], "noise", "sphere.noise.ply", "sphere.xyz", "--sigma", "0", folder=folder)

    def rows() -> Iterator[list[str]]:
        for ranks, job in [(1, job) for job in JOBS] + [(2, JOBS[0]), (2, JOBS[9] + " --domain-parts 2")]:
            launcher = mpirun(ranks) if ranks > 1 else []
            turns = []
            for order in [1, -1] * (ROUNDS // 2):
                turns.append(
                    [call(*launcher, each, *job.split(), folder=folder) for each in programs[::order]][::order]
                )
            before, now = map(median, zip(*turns))
            # A busy spell of the machine slows both runs of a turn, and so cancels in their ratio.
            yield [f"`{job}`", str(ranks), f"{before:.3g}", f"{now:.3g}", f"{median(b / a for a, b in turns):.2f}"]

    print_table(["job", "ranks", "release", "this tree", "ratio"], rows())


def library_build() -> None:
    """Seconds to build the library within another project, as FetchContent does, on all cores."""
    folder, seconds = WORK / "library_build", []
    for source in released_source(), ROOT:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        project = f'cmake_minimum_required(VERSION 3.25)\nproject(User CXX)\nadd_subdirectory("{source}" selvage)\n'
        (folder / "CMakeLists.txt").write_text(project)
        configuring = call("cmake", "-B", "built", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Release", folder=folder)
        seconds.append(
            configuring + call("cmake", "--build", "built", "--parallel", str(os.cpu_count()), folder=folder)
        )
    before, now = seconds
    print_table(["release", "this tree", "ratio"], [[f"{before:.0f}", f"{now:.0f}", f"{now / before:.2f}"]])
