"""Denoising, filling and spectral filters on graphs, against the methods of PyGSP."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from graphs import geometric
from harness import WORK, Job, Run, cost, import_from_pypi, print_table, shared

# These have no type annotations.
numpy: Any = import_module("numpy")
sparse: Any = import_module("scipy.sparse")
solvers: Any = import_module("scipy.sparse.linalg")
Array = Any


def rms(values: Array) -> float:
    return math.sqrt(numpy.mean(values**2))


@dataclass
class Network:
    """Nodes are numbered from zero."""

    nodes: int
    ends: Array
    weights: Array

    def differences(self) -> Array:
        rows = numpy.arange(len(self.ends)).repeat(2)
        return sparse.csr_matrix(
            (numpy.tile([1.0, -1], len(self.ends)), (rows, self.ends.ravel())), (len(self.ends), self.nodes)
        )

    def laplacian(self) -> Array:
        return (self.differences().T @ sparse.diags(self.weights) @ self.differences()).tocsc()

    def save(self, values: Array, command: str = "denoise") -> list[str]:
        """The words that work on these values."""
        rows = numpy.c_[self.ends, self.weights]
        numpy.savetxt(WORK / "edges.csv", rows, "%d,%d,%.9g", header="source,target,weight", comments="")
        numpy.save(WORK / "values.npy", values)
        return [command, "edges.csv", "out.npy", "--signal", "values.npy"]

    def denoised(self, values: Array, *flags: str) -> Array:
        Job([*self.save(values), *flags]).run()
        return numpy.load(WORK / "out.npy").reshape(values.shape)

    def tikhonov(self, values: Array, time_step: float) -> Array:
        return solvers.splu(sparse.identity(self.nodes, format="csc") + time_step * self.laplacian()).solve(values)

    def total_variation(self, values: Array, penalty: float) -> Array:
        """Minimises ½‖u − f‖² + penalty · Σ √w |Δu|, by the alternating direction method of multipliers."""
        step = sparse.diags(numpy.sqrt(self.weights)) @ self.differences()
        solver = solvers.splu(sparse.identity(self.nodes, format="csc") + 3 * self.laplacian())
        split = dual = 0 * (step @ values)
        for _ in range(150):
            result = solver.solve(values + 3 * (step.T @ (split - dual)))
            shifted = step @ result + dual
            dual = numpy.clip(shifted, -penalty / 3, penalty / 3)
            split = shifted - dual
        return result


def read_table(name: str) -> Array:
    return numpy.loadtxt(shared(f"graphs/{name}.csv"), delimiter=",", skiprows=1)


def minnesota() -> tuple[Network, Array, Array]:
    """With a signal of steps, and a smooth one."""
    ends, places = read_table("minnesota_edges").astype(int), read_table("minnesota_positions")[:, 1:]
    x, y = ((places - places.mean(0)) / places.std(0)).T
    steps = 1.0 * (x > 0.3) - 1.0 * (y > 0.6) + 2.0 * (numpy.hypot(x + 0.6, y + 0.7) < 0.5)
    return Network(len(x), ends, numpy.ones(len(ends))), steps, numpy.sin(2 * x) * numpy.cos(1.5 * y)


def molene() -> tuple[Network, Array]:
    edges, table = read_table("molene_edges"), read_table("molene_temperature")
    node = {name: k for k, name in enumerate(table[:, 0])}
    return Network(len(table), numpy.vectorize(node.get)(edges[:, :2]), edges[:, 2]), table[:, 1:]


def random_network(nodes: int, degree: int, random: Any) -> tuple[Network, Array]:
    ends, board = geometric(nodes, degree, random)
    return Network(nodes, ends, numpy.ones(len(ends))), board


def signal_quality() -> None:
    """The rms error, as a mean over several draws of the noise. The peers are tuned on the truth for each draw."""
    random = numpy.random.default_rng(1)
    roads, steps, smooth = minnesota()
    stations, hours = molene()
    small, board = random_network(150, 8, random)

    def row(name: str, network: Network, clean: Array, noise: float, draws: int) -> list[str]:
        errors = []
        for _ in range(draws):
            noisy = clean + random.normal(0, noise, clean.shape) if noise else random.poisson(clean).astype(float)
            level = rms(noisy - clean)
            tikhonov = min(rms(network.tikhonov(noisy, t) - clean) for t in numpy.geomspace(0.01, 100, 25))
            total = min(rms(network.total_variation(noisy, level * p) - clean) for p in numpy.geomspace(0.05, 8, 12))
            errors.append([level, tikhonov, total, rms(network.denoised(noisy) - clean)])
        return [name, *(f"{error:.3f}" for error in numpy.mean(errors, axis=0))]

    inputs = [
        ("Minnesota, steps", roads, steps, 0.2, 20),
        ("Minnesota, steps", roads, steps, 0.5, 20),
        ("Minnesota, smooth", roads, smooth, 0.2, 20),
        ("Minnesota, smooth", roads, smooth, 0.02, 5),
        ("Minnesota, Poisson counts of 0.1 to 1", roads, 0.1 + 0.3 * (steps + 1), 0, 5),
        ("Molène, 744 hours", stations, hours, 1, 3),
        ("Molène, one hour", stations, hours[:, 100], 1, 20),
        ("a board of nine squares on 150 nodes", small, board, 0.2, 20),
        ("Molène, 744 hours", stations, hours, 0.1, 3),
    ]
    print_table(["signal", "noisy", "Tikhonov", "total variation", "Selvage"], (row(*each) for each in inputs))


def signal_gaps() -> None:
    """The rms error in the gaps of the Molène temperatures, filled with --fill --strength 0."""
    random = numpy.random.default_rng(1)
    network, clean = molene()
    laplacian, hours = network.laplacian().toarray(), numpy.arange(clean.shape[1])

    def row(name: str, hidden: Array) -> list[str]:
        linear = numpy.array([numpy.interp(hours, hours[~gap], line[~gap]) for line, gap in zip(clean, hidden)])
        harmonic = clean.copy()
        for hour, gap in enumerate(hidden.T):
            right = -laplacian[gap][:, ~gap] @ clean[~gap, hour]
            harmonic[gap, hour] = numpy.linalg.lstsq(laplacian[gap][:, gap], right, rcond=None)[0]
        ours = network.denoised(numpy.where(hidden, numpy.nan, clean), "--fill", "--strength", "0")
        return [name, *(f"{rms((filled - clean)[hidden]):.3f}" for filled in (harmonic, linear, ours))]

    patterns = {f"{share:.0%} of the cells": random.random(clean.shape) < share for share in (0.1, 0.5)}
    patterns["10% of the days, at each station"] = (random.random((len(clean), 31)) < 0.1).repeat(24, axis=1)
    print_table(["missing", "harmonic", "linear in time", "Selvage"], (row(*each) for each in patterns.items()))


def signal_scale() -> None:
    """CPU seconds of a whole `denoise` on one thread, on geometric graphs of mean degree 8."""

    def rows() -> Iterator[list[str]]:
        random = numpy.random.default_rng(1)
        sizes = [(100_000, 1, 0), (1_000_000, 1, 0), (2000, 1000, 0), (2000, 4000, 0), (200, 4000, 1), (200, 16_000, 1)]
        for nodes, columns, series in sizes:
            network, board = random_network(nodes, 8, random)
            course = numpy.cos(numpy.arange(columns) / 20) if series else random.normal(1, 0.5, columns)
            seconds, peak, report = cost(
                network.save(numpy.outer(board, course) + random.normal(0, 0.2, (nodes, columns)))
            )
            each = f"{1e6 * seconds / nodes / columns:.1f}"
            yield [f"{nodes:,}", f"{columns:,}", report["parameters"]["series"], f"{seconds:.1f}", each, f"{peak:.0f}"]

    print_table(["nodes", "columns", "series", "seconds", "µs a value", "peak MB"], rows())


def against_pygsp() -> None:
    """Spectral filters against PyGSP 0.6.1. Its errors are those of its default polynomial, of degree 30."""
    gsp = import_from_pypi("pygsp", "pygsp==0.6.1")
    random = numpy.random.default_rng(1)

    def graph_of(network: Network, kind: str = "combinatorial") -> Any:
        half = sparse.coo_matrix((network.weights, tuple(network.ends.T)), (network.nodes,) * 2)
        return gsp.graphs.Graph((half + half.T).tocsr(), lap_type=kind)

    def filtered(words: list[str], flags: str) -> tuple[Array, Run]:
        run = Job([*words, *flags.split()]).run()
        return numpy.load(WORK / "out.npy"), run

    def agreement() -> Iterator[list[str]]:
        roads = minnesota()[0]
        signal = random.normal(size=roads.nodes)
        words = roads.save(signal, "filter")
        for kind in ("combinatorial", "normalized"):
            graph = graph_of(roads, kind)
            graph.compute_fourier_basis()
            banks = {
                f"heat:{10 / graph.lmax}": gsp.filters.Heat(graph, 10),
                "tikhonov:3": gsp.filters.Filter(graph, lambda x: 1 / (1 + 3 * x)),
                f"mexican-hat:5,{graph.lmax}": gsp.filters.MexicanHat(graph, 5),
                f"meyer:5,{graph.lmax}": gsp.filters.Meyer(graph, 5),
            }
            for name, bank in banks.items():
                exact = bank.filter(signal, method="exact")
                ours, run = filtered(words, f"--response {name} --laplacian {kind.replace('z', 's')}")
                errors = (abs(result.reshape(exact.shape) - exact).max() for result in (bank.filter(signal), ours))
                yield [
                    name.split(":")[0],
                    kind,
                    *(f"{error:.0e}" for error in errors),
                    str(run.report["parameters"]["degree"]),
                ]

    print_table(["filter", "Laplacian", "PyGSP's largest error", "Selvage's", "its degree"], agreement())

    network = random_network(1_000_000, 8, random)[0]
    signals = random.normal(size=(network.nodes, 64))
    words = network.save(signals, "filter")
    start = time.perf_counter()
    graph = graph_of(network)
    graph.estimate_lmax()
    ready = time.perf_counter()
    theirs = gsp.filters.Heat(graph, 10).filter(signals)
    filtering, whole = time.perf_counter() - ready, time.perf_counter() - start

    def speed(flags: str) -> list[str]:
        ours, run = filtered(words, f"--response heat:{10 / graph.lmax} {flags}")
        seconds = run.report["seconds"]
        ratios = filtering / seconds["filter"], whole / run.seconds, whole / sum(seconds.values())
        return [f"`{flags}`", f"{abs(ours - theirs).max():.0e}", *(f"{ratio:.1f}" for ratio in ratios)]

    print(
        f"\nThe heat kernel on 1,000,000 nodes with 64 signals. PyGSP takes {filtering:.1f} s, and {whole:.1f} with set-up."
    )
    header = ["flags", "largest difference", "times as fast: filter", "with set-up", "with our files too"]
    print_table(header, map(speed, ("--threads 1", "--threads 1 --degree 30", "--threads 2")))
