"""The model of docs/scale.md for one bilateral filter of face normals, and a count to hold it against."""

import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import Job, mpirun, print_table, subdivided_fandisk

SIGMA, TOLERANCE, PANELS = 3, 2e-4, 9
FLAGS = f"--signal normals --laplacian uniform --samples 48 --sigma-space {SIGMA} --solver chebyshev".split()

# Assumed of a cluster's network, not measured.
LATENCY, BYTES_PER_SECOND = 2e-6, 5e9
# Measured, in seconds per element: rank 0's set-up, the filter's own work on a row, and one sweep of one panel.
ROOT_WORK, ROW_WORK, SWEEP = 0.2e-6, 0.25e-6, 4e-9


@dataclass
class Model:
    elements: float
    groups: int
    parts: int

    @property
    def exchanges(self) -> int:
        """In one solve: Chebyshev's steps, less the first."""
        return math.ceil(math.acosh(1 / TOLERANCE) / math.acosh(1 + 1 / (6 * SIGMA**2))) - 1

    @property
    def ghosts(self) -> float:
        return 3.4 * math.sqrt(self.elements / self.parts) * (1 - 1 / self.parts)

    @property
    def neighbours(self) -> float:
        """Euler's formula bounds the mean for a closed surface."""
        return min(self.parts - 1, 6 - 12 / self.parts) if self.parts > 2 else self.parts - 1

    @property
    def solves(self) -> int:
        """In all groups. Each group that takes a slice of a left-over panel solves for it."""
        left = PANELS % self.groups
        return PANELS - left + (left * (self.groups // left) if left else 0)

    @property
    def bytes(self) -> float:
        dealt = 96 * (1 - 1 / self.parts) + 68 * (self.groups - 1)
        ghosts = 64 * self.ghosts * self.parts * self.exchanges * self.solves
        return self.elements * (dealt + 85 * (self.groups - 1)) + ghosts

    @property
    def messages(self) -> float:
        ranks = self.groups * self.parts
        small = 50 * ranks * math.log2(ranks) + 6 * ranks * (self.groups - 1)
        return self.neighbours * self.parts * self.exchanges * self.solves + small

    @property
    def filter_seconds(self) -> float:
        rows = self.elements / self.parts
        panels = PANELS / self.groups if self.parts == 1 else math.ceil(PANELS / self.groups)
        exchange = self.neighbours * LATENCY + 64 * self.ghosts / BYTES_PER_SECOND
        among_groups = 85 * rows * (1 - 1 / self.groups) / BYTES_PER_SECOND
        return rows * ROW_WORK / self.groups + panels * self.exchanges * (rows * SWEEP + exchange) + among_groups

    @property
    def setup_seconds(self) -> float:
        return self.elements * (ROOT_WORK + (96 / BYTES_PER_SECOND if self.groups * self.parts > 1 else 0))


def counted(mesh: Path, groups: int, parts: int) -> tuple[float, float]:
    """Bytes and messages. Open MPI's monitoring sees all but persistent requests, which PETSc's log counts."""
    words = ["filter", str(mesh), "out.npy", *FLAGS, "--domain-parts", str(parts)]
    with tempfile.TemporaryDirectory() as folder:
        settings = {"enable": "1", "enable_output": "3", "filename": f"{folder}/sent"}
        monitor = [word for key, value in settings.items() for word in ("--mca", f"pml_monitoring_{key}", value)]
        Job(words, launcher=mpirun(groups * parts) + monitor).run()
        lines = [line.split() for file in Path(folder).iterdir() for line in file.read_text().splitlines()]
    sent = [line for line in lines if line[:1] == ["E"]]
    # The log sends many messages of its own, so it gets a run of its own.
    log = Job(words, "-log_view", mpirun(groups * parts)).run().log
    messages, size = (float(total) for total in re.findall(r"^MPI Msg (?:Count|Len).* (\S+)$", log, re.MULTILINE))
    return size + sum(int(line[3]) for line in sent), messages + sum(int(line[5]) for line in sent)


def traffic() -> None:
    """Counted against predicted traffic on 207k faces, time on the splits that two cores can run, and predictions."""
    mesh, elements = subdivided_fandisk(2), 12946 * 16
    rows = []
    for groups, parts in ((2, 1), (1, 2), (1, 3), (4, 1), (2, 2), (1, 4), (3, 2), (8, 1), (4, 2), (2, 4), (1, 8)):
        model, (size, messages) = Model(elements, groups, parts), counted(mesh, groups, parts)
        megabytes = [f"{value / 1e6:.0f}" for value in (size, model.bytes)]
        rows.append([f"{groups} × {parts}", *megabytes, f"{messages:,.0f}", f"{model.messages:,.0f}"])
    print_table(["groups × parts", "MB counted", "MB predicted", "messages counted", "messages predicted"], rows)

    rows = []
    for groups, parts in ((1, 1), (2, 1), (1, 2)):
        words = ["filter", str(mesh), "out.npy", *FLAGS, "--domain-parts", str(parts)]
        runs = [Job(words, launcher=mpirun(groups * parts)).run().report["seconds"] for _ in range(3)]
        model = Model(elements, groups, parts)
        setup, work = (min(run[stage] for run in runs) for stage in ("setup", "filter"))
        times = (setup, model.setup_seconds, work, model.filter_seconds)
        rows.append([f"{groups} × {parts}", *(f"{seconds:.2f}" for seconds in times)])
    print_table(["groups × parts", "set-up (s)", "predicted", "filter (s)", "predicted"], rows)

    rows = []
    for groups, parts in ((1, 1), (1, 16), (8, 16), (1, 128), (8, 128), (1, 1024)):
        model = Model(1e8, groups, parts)
        figures = [f"{value:.3g}" for value in (model.setup_seconds, model.filter_seconds, model.bytes / 1e9)]
        rows.append([f"{groups * parts:,}", f"{groups} × {parts}", *figures, f"{model.messages:,.0f}"])
    print_table(["ranks (100M faces, predicted)", "groups × parts", "set-up (s)", "filter (s)", "GB", "messages"], rows)
