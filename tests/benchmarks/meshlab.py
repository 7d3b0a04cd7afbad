"""`denoise` with no flag beside MeshLab's smoothing filters, each at its best parameters for each mesh."""

import importlib
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

from denoising import angle
from harness import Job, import_from_pypi, print_table, shared
from one_core import MESHES

PACKAGE = "pymeshlab==2025.7.post1"


@dataclass
class Filter:
    function: str
    # The values to try for each parameter. Each combination is applied up to `rounds` times, and scored after each.
    parameters: dict[str, list[Any]]
    rounds: int


FILTERS = {
    "TwoStep": Filter(
        "apply_coord_two_steps_smoothing",
        {"normalthr": [30, 45, 60, 75, 90], "stepnormalnum": [1, 3, 8, 20], "stepfitnum": [20], "stepsmoothnum": [1]},
        6,
    ),
    "Taubin": Filter("apply_coord_taubin_smoothing", {"stepsmoothnum": [2]}, 50),
    "HC": Filter("apply_coord_hc_laplacian_smoothing", {}, 50),
    "Laplacian": Filter(
        "apply_coord_laplacian_smoothing", {"stepsmoothnum": [1], "cotangentweight": [False, True]}, 30
    ),
}


def unit_normals(mesh: Any) -> Any:
    numpy = importlib.import_module("numpy")
    a, b, c = mesh.vertex_matrix()[mesh.face_matrix().T]
    normals = numpy.cross(b - a, c - a)
    return normals / numpy.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)


def trials(pymeshlab: Any, chosen: Filter, noisy: Path, clean: Path) -> Iterator[tuple[float, float]]:
    """The mean angle and the seconds of each setting. A filter is applied again as long as that helps."""
    numpy = importlib.import_module("numpy")
    meshes = pymeshlab.MeshSet()
    for file in clean, noisy:
        meshes.load_new_mesh(str(file))
    truth = unit_normals(meshes[0])
    for values in itertools.product(*chosen.parameters.values()):
        meshes.add_mesh(meshes[1])
        seconds, least = 0.0, 180.0
        for _ in range(chosen.rounds):
            start = time.process_time()
            getattr(meshes, chosen.function)(**dict(zip(chosen.parameters, values)))
            seconds += time.process_time() - start
            cosines = (unit_normals(meshes.current_mesh()) * truth).sum(axis=1)
            degrees = float(numpy.degrees(numpy.arccos(cosines.clip(-1, 1))).mean())
            if not degrees < least:
                break
            least = degrees
            yield degrees, seconds
        meshes.delete_current_mesh()


def meshlab() -> None:
    """Degrees, and for us and TwoStep the microseconds for each face on one thread."""
    stems = [f"meshes/{name}" for name in MESHES] + ["scans/pyramid"]
    pairs = [(shared(f"{stem}_noisy.obj"), shared(f"{stem}_clean.obj")) for stem in stems]
    pymeshlab, rows = import_from_pypi("pymeshlab", PACKAGE), []
    for noisy, clean in pairs:
        best = [min(trials(pymeshlab, chosen, noisy, clean)) for chosen in FILTERS.values()]
        ours = Job(["denoise", noisy, "ours.ply", "--threads", "1"]).run()
        microseconds = [1e6 * seconds / ours.report["elements"] for seconds in (ours.seconds, best[0][1])]
        rows.append([angle(Path("ours.ply"), clean), *(degrees for degrees, _ in best), *microseconds])
    rows.insert(-1, [mean(column) for column in zip(*rows[:-1])])
    names = [*MESHES, "mean of the nine", "pyramid"]
    print_table(
        ["mesh", "ours (°)", *(f"{name} (°)" for name in FILTERS), "ours (µs)", "TwoStep (µs)"],
        ([name, *(f"{figure:.2f}" for figure in row)] for name, row in zip(names, rows)),
    )
