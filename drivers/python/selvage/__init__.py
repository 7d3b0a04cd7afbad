"""Removes noise and keeps edges, in any signal on any shape.

What goes in comes out as the same kind of thing, and is not changed. Keywords are the command line's flags, with
underscores.

>>> import numpy, selvage
>>> clean = numpy.kron(numpy.eye(2), numpy.ones((32, 32)))
>>> noisy = clean + numpy.random.default_rng(0).normal(0, 0.2, clean.shape)
>>> bool(numpy.std(selvage.denoise(noisy) - clean) < 0.05)
True
"""

from . import _dicom_dictionary
from ._core import version as __version__
from ._datasets import Cloud, Complex, Dataset, Histograms, Image, Mesh, Picture, VolumeMesh
from ._filters import Box, Circle, HeatStep, Interval, Laplacian, Lines, Range, Rotations, SampledManifold
from ._filters import SpectralFilter, Sphere, bilateral, mean_shift
from ._files import read, write
from ._graph import Graph
from ._operations import add_noise, compare, denoise, enhance, filter, histogram, info, kernel, render, run, spectrum
from ._result import Result
from ._running import SelvageWarning

_dicom_dictionary.name_to_dcmtk()

__all__ = [
    "Box",
    "Circle",
    "Cloud",
    "Complex",
    "Dataset",
    "Graph",
    "HeatStep",
    "Histograms",
    "Image",
    "Interval",
    "Laplacian",
    "Lines",
    "Mesh",
    "Picture",
    "Range",
    "Result",
    "Rotations",
    "SampledManifold",
    "SelvageWarning",
    "SpectralFilter",
    "Sphere",
    "VolumeMesh",
    "__version__",
    "add_noise",
    "bilateral",
    "compare",
    "denoise",
    "enhance",
    "filter",
    "histogram",
    "info",
    "kernel",
    "mean_shift",
    "read",
    "render",
    "run",
    "spectrum",
    "write",
]
