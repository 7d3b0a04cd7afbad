"""The lower level: a heat step on any Laplacian, the ranges, and the filters that join them."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar, get_args

import numpy

from . import _core
from ._arrays import Array, buffer_of, real_array, squeezed
from ._datasets import Dataset
from ._graph import entries_of
from ._running import directly, interruptibly

T = TypeVar("T")
Solver = Literal["auto", "chebyshev", "factorisation", "multigrid"]


class Laplacian(Dataset):
    """A symmetric positive semi-definite matrix L, dense or sparse, with the masses A. It also serves as `on=`."""

    def __init__(self, matrix: Any, masses: Any = None, threads: int = 0) -> None:
        size, rows, columns, values = entries_of(matrix)
        weights = numpy.ones(size) if masses is None else numpy.ascontiguousarray(real_array(masses), float)
        if weights.shape != (size,):
            raise ValueError(f"there must be a mass for each of the {size} rows")
        # For a symmetric matrix, these two products with any vector agree.
        probe = numpy.cos(numpy.arange(size) ** 2.0)
        forth, back = (numpy.bincount(a, values * probe[b], size) for a, b in ((rows, columns), (columns, rows)))
        scale = numpy.bincount(rows, abs(values), size).astype(float)
        if not numpy.all(abs(forth - back) <= 1e-6 * scale):
            raise ValueError("the Laplacian must be symmetric and finite")
        sums, upper = numpy.bincount(rows, values, size).astype(float), rows < columns
        absorption = sums if numpy.any(abs(sums) > 1e-12 * scale) else sums[:0]
        super().__init__(_core.laplacian(weights, rows[upper], columns[upper], -values[upper], absorption))
        self._operator = interruptibly(lambda: _core.LaplaceOperator(self._data, threads))
        self._lock = threading.Lock()

    def _run(self, work: Callable[[], T]) -> T:
        """All that is built on one Laplacian shares its working memory, so threads take turns."""

        def alone() -> T:
            with self._lock:
                return work()

        return interruptibly(alone)

    @property
    def eigenvalue_bound(self) -> float:
        return self._run(lambda: _core.eigenvalue_bound(self._operator))


def as_laplacian(laplacian: Any) -> Laplacian:
    return laplacian if isinstance(laplacian, Laplacian) else Laplacian(laplacian)


class HeatStep:
    """The blur u of f with (A + tL) u = A f, for t = sigma² / 2. Call it on values, a row for each element.

    >>> HeatStep([[1, -1], [-1, 1]], sigma=1)([0, 4]).round(2).tolist()
    [1.0, 3.0]
    """

    def __init__(
        self, laplacian: Any, sigma: float, steps: int = 1, solver: Solver = "auto", tolerance: float = 2e-4
    ) -> None:
        if solver not in get_args(Solver):
            raise ValueError(f"the solver is {solver!r}, but must be one of {', '.join(get_args(Solver))}")
        self.laplacian = as_laplacian(laplacian)
        kind = get_args(Solver).index(solver)
        self._step = directly(lambda: _core.HeatStep(self.laplacian._operator, sigma, steps, kind, tolerance))

    def __call__(self, values: Any) -> Array:
        return self.laplacian._run(lambda: self._step.blur(buffer_of(values))).reshape(numpy.shape(values))


class Range:
    """Where a guide's values live. Sigma is the distance there that counts as an edge. Zero samples means enough."""

    def __init__(self, kind: str, values: Any, sigma: float, samples: int, period: float = 0) -> None:
        self._range = directly(lambda: _core.range(kind, buffer_of(values), sigma, samples, period))

    @property
    def samples(self) -> Array:
        return squeezed(self._range.samples())


class Interval(Range):
    """Numbers, from the least of the values to the greatest."""

    def __init__(self, values: Any, sigma: float, samples: int = 0) -> None:
        super().__init__("interval", values, sigma, samples)


class Box(Range):
    """Colours or other vectors, like the rows of the values."""

    def __init__(self, values: Any, sigma: float, samples: int = 0) -> None:
        super().__init__("box", values, sigma, samples)


class Circle(Range):
    """Angles."""

    def __init__(self, sigma: float, samples: int = 0, period: float = math.tau) -> None:
        super().__init__("circle", [], sigma, samples, period)


class Sphere(Range):
    """Directions, as vectors. Sigma is in radians, as for Lines and Rotations."""

    def __init__(self, sigma: float, samples: int = 0) -> None:
        super().__init__("sphere", [], sigma, samples)


class Lines(Range):
    """Directions whose sign does not matter."""

    def __init__(self, sigma: float, samples: int = 0) -> None:
        super().__init__("lines", [], sigma, samples)


class Rotations(Range):
    """As quaternions."""

    def __init__(self, sigma: float, samples: int = 0) -> None:
        super().__init__("rotations", [], sigma, samples)


class SampledManifold(Range):
    """The numbers of samples, whose distances from each other a square matrix gives."""

    def __init__(self, distances: Any, sigma: float) -> None:
        super().__init__("samples", distances, sigma, 0)


def bilateral(heat: HeatStep, range: Range, values: Any, guide: Any = None) -> Array:
    """Averages the values over the nearby elements whose guide, by default the values, is close in the range.

    >>> path = [[1, -1, 0], [-1, 2, -1], [0, -1, 1]]
    >>> bilateral(HeatStep(path, sigma=30), Interval([0, 9], sigma=1), [0, 4, 7], guide=[0, 0, 9]).round(1).tolist()
    [2.0, 2.0, 7.0]
    """

    def work() -> Array:
        if guide is None:
            return _core.bilateral(heat._step, range._range, buffer_of(values))
        return _core.cross_bilateral(heat._step, range._range, buffer_of(values), buffer_of(guide))

    return heat.laplacian._run(work).reshape(numpy.shape(values))


def mean_shift(heat: HeatStep, range: Range, values: Any) -> Array:
    """Moves each value to a mode of those nearby."""
    rows = heat.laplacian._run(lambda: _core.mean_shift(heat._step, range._range, buffer_of(values)))
    return rows.reshape(numpy.shape(values))


Gain = Callable[[Array], Any]


class SpectralFilter:
    """Multiplies each eigenvector's share of a signal by a gain, through a Chebyshev polynomial.

    The response is a name that `filter` takes, a function of an array of eigenvalues, or a list of such functions. For
    a bank of filters, the result has a last axis with an entry for each.

    >>> SpectralFilter([[1, -1], [-1, 1]], lambda eigenvalues: eigenvalues / 2)([0, 4]).round(3).tolist()
    [-2.0, 2.0]
    """

    def __init__(self, laplacian: Any, response: str | Gain | Sequence[Gain], degree: int = 0) -> None:
        self.laplacian = as_laplacian(laplacian)
        self._name, self._table, self._degree = response if isinstance(response, str) else "", numpy.zeros(0), degree
        if not isinstance(response, str):
            # The library takes its samples at these places.
            at = self.laplacian.eigenvalue_bound * (1 - numpy.cos(numpy.linspace(0, math.pi, 16385))) / 2
            gains = [response] if callable(response) else response
            self._table = numpy.column_stack([at, *(real_array(gain(at)) + 0 * at for gain in gains)])
        self._filter, self._dual = self._made(False), list[_core.SpectralFilter]()

    def _made(self, dual: bool) -> _core.SpectralFilter:
        operator = self.laplacian._operator
        return self.laplacian._run(
            lambda: _core.SpectralFilter(operator, self._name, buffer_of(self._table), dual, self._degree)
        )

    @property
    def degree(self) -> int:
        return self._filter.degree()

    @property
    def error(self) -> float:
        """The most by which a gain may be off."""
        return self._filter.error()

    def __call__(self, values: Any) -> Array:
        rows, shape = self.laplacian._run(lambda: self._filter.apply(buffer_of(values))), numpy.shape(values)
        return rows.reshape(shape if rows.size == math.prod(shape) else (*shape, -1))

    def inverse(self, bands: Any) -> Array:
        """The signal that has these results."""
        self._dual = self._dual or [self._made(True)]
        rows, shape = self.laplacian._run(lambda: self._dual[0].adjoint(buffer_of(bands))), numpy.shape(bands)
        return rows.reshape(shape if rows.size == math.prod(shape) else shape[:-1])
