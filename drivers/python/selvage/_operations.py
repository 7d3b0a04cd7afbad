"""The commands of the command line, as functions."""

import os
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from ._arrays import real_array
from ._call import OPTIONS, perform
from ._datasets import Dataset
from ._inputs import is_pandas, table_of

F = TypeVar("F", bound=Callable[..., Any])

SHARED = """
    Keywords of every operation:
        on: the mesh, cloud, graph, complex or volume mesh that the values lie on. `elements` then says on which.
        channel_axis, spacing: of an array. By default the last of three axes holds channels if it has at most four.
        out: also write the result to this file. If denoise, filter or enhance is given a folder, this is the folder
            for the results, and the call returns a dict of what became of each file.
        full_output: return a Result, with the resolved parameters.
        progress: True, or a function of the share that is done.
        comm: an mpi4py communicator whose ranks share the work. Rank 0 gets the result, and the others None.

    Keywords from the command line's flags:
"""


def documented(name: str) -> Callable[[F], F]:
    """Lists the operation's options in the docstring."""

    def add_options(function: F) -> F:
        lines = (f"{keyword}: {option.help}.\n" for keyword, option in OPTIONS[name].items())
        own = textwrap.indent(textwrap.dedent("    " + (function.__doc__ or "").rstrip()), "    ").lstrip()
        function.__doc__ = f"{own}\n{SHARED}{''.join(' ' * 8 + line for line in lines)}"
        return function

    return add_options


@documented("denoise")
def denoise(data: Any, **options: Any) -> Any:
    """Removes noise from an image, a volume, a mesh, a cloud, or values on any domain, and keeps the edges.

    >>> import numpy, selvage
    >>> path = selvage.Graph(numpy.eye(400, k=1) + numpy.eye(400, k=-1))
    >>> step = numpy.repeat([0.0, 1.0], 200)
    >>> result = selvage.denoise(step + numpy.random.default_rng(0).normal(0, 0.1, 400), on=path, full_output=True)
    >>> round(result.parameters["noise"], 1), bool(numpy.std(result.data - step) < 0.03)
    (0.1, True)
    """
    return perform("denoise", data, options)


@documented("filter")
def filter(data: Any, **options: Any) -> Any:
    """The bilateral filter, mean shift, a blur, a median or a spectral filter, on any domain.

    >>> import selvage
    >>> selvage.filter([0.0, 4.0], on=selvage.Graph([[0, 1], [1, 0]]), response="tikhonov:0.5").round(3).tolist()
    [1.0, 3.0]
    """
    return perform("filter", data, options)


@documented("enhance")
def enhance(data: Any, **options: Any) -> Any:
    """Exaggerates the detail of a shape or a signal, without halos."""
    return perform("enhance", data, options)


@documented("histogram")
def histogram(data: Any, **options: Any) -> Any:
    """The distribution of the values round each element, as Histograms."""
    return perform("histogram", data, options)


@documented("kernel")
def kernel(data: Any, **options: Any) -> Any:
    """The weights that the element `at` gives all the others."""
    return perform("kernel", data, options)


@documented("spectrum")
def spectrum(data: Any, **options: Any) -> Any:
    """The Laplacian's lowest eigenvalues, and a column for each one's eigenvector, as SciPy's `eigsh` returns them.

    With `inverse_of`, it returns the signal that has that Fourier transform.

    >>> import selvage
    >>> values, vectors = selvage.spectrum(selvage.Graph([[0, 1], [1, 0]]))
    >>> values.round(6).tolist(), vectors.shape
    ([0.0, 2.0], (2, 2))
    """
    full_output = options.get("full_output")
    result = perform("spectrum", data, {**options, "full_output": True})
    if full_output or result.data is None or options.get("inverse_of") is not None:
        return result if full_output else result.data
    return real_array(result.measures["eigenvalues"]), result.data


@documented("noise")
def add_noise(data: Any, sigma: float | str, **options: Any) -> Any:
    """Adds seeded noise. On a shape, a plain sigma counts edge lengths or point spacings."""
    return perform("noise", data, {**options, "sigma": sigma})


def as_table_unless_grid(values: Any) -> Any:
    is_table = getattr(values, "ndim", 0) == 1 or (is_pandas(values) and not set("xyz") <= set(values))
    return Dataset(table_of(values)) if is_table else values


@documented("compare")
def compare(result: Any, reference: Any, **options: Any) -> Any:
    """A dict of how far one is from the other, such as "psnr" for images, or "mean_angle" for meshes.

    >>> import numpy, selvage
    >>> selvage.compare(numpy.array([1, 1]), numpy.array([4, 4]))["rms_error"]
    3.0
    """
    if getattr(reference, "dtype", None) == "uint8" and reference.ndim > 1:
        options.setdefault("peak", 255)
    return perform("compare", as_table_unless_grid(result), options, (as_table_unless_grid(reference),))


@documented("render")
def render(data: Any, **options: Any) -> Any:
    """Draws a Picture of it, with no display."""
    return perform("render", data, options)


@documented("info")
def info(data: Any, **options: Any) -> Any:
    """A dict of its counts, sizes and attributes."""
    return perform("info", data, options)


@documented("run")
def run(experiment: str | os.PathLike[str], **options: Any) -> Any:
    """Runs the cases of an experiment's file, and writes their results into the folder `out`."""
    return perform("run", experiment, options)
