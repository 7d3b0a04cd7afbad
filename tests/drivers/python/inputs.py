"""Generated inputs for the tests of the Python package."""

import importlib.util
import unittest
import warnings

import numpy
import scipy.sparse
import selvage

SIDE = 24
Y, X = numpy.mgrid[:SIDE, :SIDE].astype(float)
STEP = 1.0 * (X > 11)


def needs(*modules):
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    return unittest.skipIf(missing, f"it needs {missing}")


def rms(values):
    return float(numpy.sqrt(numpy.mean(numpy.square(values))))


def noisy(clean, sigma=0.2, seed=1):
    return clean + numpy.random.default_rng(seed).normal(0, sigma, numpy.shape(clean))


def lattice(side=SIDE):
    """The weights of a square lattice."""
    path = scipy.sparse.diags([1.0, 1.0], [-1, 1], (side, side))
    return scipy.sparse.kronsum(path, path).tocsr()


def sheet(sigma=0.0):
    """The vertices and the triangles of a square, with noise in its height."""
    corners = (SIDE * Y + X)[:-1, :-1].astype(int).reshape(-1, 1)
    faces = numpy.vstack([corners + [0, 1, SIDE + 1], corners + [0, SIDE + 1, SIDE]])
    return numpy.column_stack([X.ravel(), Y.ravel(), noisy(0 * X, sigma, 7).ravel()]), faces


class Case(unittest.TestCase):
    """A warning of ours that is not expected is an error."""

    def setUp(self):
        caught = warnings.catch_warnings()
        caught.__enter__()
        self.addCleanup(caught.__exit__, None, None, None)
        warnings.simplefilter("error", selvage.SelvageWarning)

    def assert_near(self, found, expected, tolerance):
        self.assertEqual(numpy.shape(found), numpy.shape(expected))
        self.assertLessEqual(rms(numpy.asarray(found, float) - expected), tolerance)
