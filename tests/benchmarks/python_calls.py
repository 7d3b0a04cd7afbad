"""What the Python package costs."""

import subprocess
import sys
import timeit
from collections.abc import Callable
from importlib import import_module
from typing import Any

from graph_signals import minnesota, numpy, sparse
from harness import WORK, Job, import_from_pypi, print_table

IMPORT = "import numpy, time; start = time.perf_counter(); import selvage; print(time.perf_counter() - start)"


def python_calls() -> None:
    """The quickest of many runs, which take turns."""
    selvage: Any = import_module("selvage")
    gsp = import_from_pypi("pygsp", "pygsp==0.6.1")
    seconds = min(float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(20))
    print(f"\n`import selvage` takes {1000 * seconds:.0f} ms beyond NumPy.")

    roads, steps, _ = minnesota()
    half = sparse.coo_matrix((roads.weights, tuple(roads.ends.T)), (roads.nodes,) * 2)
    theirs, ours = gsp.graphs.Graph(half + half.T), selvage.Graph(half + half.T)
    theirs.estimate_lmax()
    signal, response = steps + numpy.random.default_rng(1).normal(0, 0.2, roads.nodes), f"heat:{10 / theirs.lmax}"
    their_heat, our_heat = gsp.filters.Heat(theirs, 10), selvage.SpectralFilter(roads.laplacian(), response)
    calls: dict[str, Callable[[], object]] = {
        "PyGSP, `heat.filter(x)`": lambda: their_heat.filter(signal),
        "`heat(x)`, for a `SpectralFilter`": lambda: our_heat(signal),
        "`filter(x, on=graph, response=…)`": lambda: selvage.filter(signal, on=ours, response=response),
        "`filter(x, on=graph)`, the bilateral": lambda: selvage.filter(signal, on=ours),
    }
    times = numpy.min([[timeit.timeit(call, number=1) for call in calls.values()] for _ in range(300)], axis=0)
    rows = ([name, f"{1000 * each:.2f}", f"{times[0] / each:.2f}"] for name, each in zip(calls, times))
    print_table(["on 2,642 nodes", "ms", "times as fast as PyGSP"], rows)

    image = numpy.kron(numpy.eye(8), numpy.ones((125, 125))) + numpy.random.default_rng(1).normal(0, 0.2, (1000, 1000))
    numpy.save(WORK / "large.npy", image)
    job = Job(["denoise", "large.npy", "out.npy"])
    native, python = numpy.min(
        [[job.run().seconds, timeit.timeit(lambda: selvage.denoise(image), number=1)] for _ in range(5)], axis=0
    )
    print(
        f"\nDenoising a megapixel takes {python:.2f} s, which is {python / native:.2f} times the C++ call without its files."
    )
