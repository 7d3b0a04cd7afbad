"""Passes points to the command line and to PCL, through binary PLY files."""

import subprocess
from importlib import import_module
from pathlib import Path
from typing import Any

from harness import ROOT, WORK, Job, Run, Skipped

# It has no type annotations.
numpy: Any = import_module("numpy")
Array = Any


def save_points(points: Array) -> None:
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n"
    (WORK / "cloud.ply").write_bytes(header.encode() + points.astype("<f4").tobytes())


def denoised(points: Array, *flags: str) -> tuple[dict[str, Array], Run]:
    """The result's `points` and `normals`, and any other property under its name."""
    save_points(points)
    run = Job(["denoise", "cloud.ply", "out.ply", *flags]).run()
    header, _, body = (WORK / "out.ply").read_bytes().partition(b"end_header\n")
    types = {"float": "<f4", "double": "<f8", "uchar": "u1"}
    declared = [line.split() for line in header.decode().splitlines() if line.startswith("property")]
    rows = numpy.frombuffer(body, [(name, types[kind]) for _, kind, name in declared])
    fields = {name: rows[name].astype(float) for name in rows.dtype.names}
    for name, prefix in (("points", ""), ("normals", "n")):
        fields[name] = numpy.stack([fields.pop(prefix + axis) for axis in "xyz"], 1)
    return fields, run


def pcl(*words: str) -> tuple[Array, str]:
    """Runs pcl_filters.cpp on the points that were last saved. Returns what it wrote, and what it printed."""
    program = WORK / "pcl_filters"
    if not program.exists():
        headers = sorted(Path("/usr/include").glob("pcl-*"))
        if not headers:
            raise Skipped("PCL is not installed")
        options = ["-O3", "-DNDEBUG", "-std=c++17", "-fopenmp", "-I/usr/include/eigen3", f"-I{headers[-1]}"]
        libraries = [f"-lpcl_{name}" for name in ("surface", "filters", "search", "kdtree", "io_ply", "io", "common")]
        source = ROOT / "tests" / "benchmarks" / "pcl_filters.cpp"
        subprocess.run(["g++", *options, source, "-o", program, *libraries], check=True)
    line: list[str | Path] = [program, words[0], "cloud.ply", "pcl.bin", *words[1:]]
    printed = subprocess.check_output(line, cwd=WORK, text=True, stderr=subprocess.DEVNULL)
    return numpy.fromfile(WORK / "pcl.bin", "<f4").astype(float), printed


def moving_least_squares(points: Array, radius: float, threads: int = 2) -> tuple[Array, float]:
    """PCL's, with paraboloids: rows of a point and its normal, and the seconds."""
    save_points(points)
    numbers, printed = pcl("mls", str(radius), str(threads))
    return numbers.reshape(-1, 6), float(printed)
