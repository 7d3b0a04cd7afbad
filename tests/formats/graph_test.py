"""Graphs as SciPy and NetworkX write them. Each must be filtered as the same graph is in a plain list of edges."""

import os
import unittest

import numpy as np
from graph_files import npz
from peers import FormatCase, peer

BLUR = "--method blur --sigma-space 2"
EDGES = [(0, 1, 2), (1, 2, 1), (2, 3, 5), (0, 3, 1), (3, 4, 3), (4, 5, 1), (1, 5, 4)]
VALUES = np.array([3.0, 1, 4, 1, 5, 9])


def adjacency(edges=EDGES):
    matrix = np.zeros((6, 6), int)
    for a, b, weight in edges:
        matrix[a, b] = matrix[b, a] = weight
    return matrix


class GraphCase(FormatCase):
    weighted = unweighted = None

    def setUp(self):
        super().setUp()
        np.save(self.path("values.npy"), VALUES)
        if GraphCase.weighted is None:
            self.write("plain.edges", "".join(f"{a} {b} {weight}\n" for a, b, weight in EDGES))
            GraphCase.weighted = self.blurred("plain.edges")
            GraphCase.unweighted = self.blurred("plain.edges --weights none")

    def blurred(self, words, signal="values.npy", warning=None):
        name, _, flags = words.partition(" ")
        warnings = self.succeed(f"filter {name} out.npy --signal {signal} {flags} {BLUR}")["warnings"]
        self.assertIn(warning, warnings[0]) if warning else self.assertEqual(warnings, [])
        return np.load(self.path("out.npy"))


class SparseNpz(GraphCase):
    def save(self, matrix, compressed=True):
        peer("scipy.sparse").save_npz(self.path("a.npz"), matrix, compressed)

    def test_every_layout_and_type(self):
        sparse = peer("scipy.sparse")
        wide = sparse.csr_array(adjacency())
        wide.indices, wide.indptr = np.int64(wide.indices), np.int64(wide.indptr)
        for matrix in [
            wide,
            sparse.csc_matrix(adjacency(), dtype=np.float32),
            sparse.coo_array(adjacency(), dtype=np.uint8),
            sparse.bsr_matrix(adjacency(), blocksize=(2, 3)),
            sparse.dia_matrix(adjacency(), dtype=float),
        ]:
            with self.subTest(matrix.format):
                self.save(matrix, compressed=matrix.format != "csc")
                np.testing.assert_allclose(self.blurred("a.npz"), self.weighted)
        np.testing.assert_allclose(self.blurred("a.npz --weights none"), self.unweighted)

    def test_repeated_entries_add_up_as_in_scipy(self):
        rows, columns = np.nonzero(adjacency())
        places = np.repeat(rows, adjacency()[rows, columns]), np.repeat(columns, adjacency()[rows, columns])
        for kind, expected in (float, self.weighted), (bool, self.unweighted):
            self.save(peer("scipy.sparse").coo_matrix((np.ones(len(places[0]), kind), places)))
            np.testing.assert_allclose(self.blurred("a.npz"), expected)

    def test_the_nodes_count_from_zero(self):
        self.save(peer("scipy.sparse").csr_matrix(adjacency()))
        self.write("keyed.csv", "node,value\n" + "".join(f"{k},{VALUES[k]}\n" for k in reversed(range(6))))
        np.testing.assert_allclose(self.blurred("a.npz", "keyed.csv")[::-1], self.weighted)
        self.write("keyed.csv", "node,value\n6,1\n")
        self.refuse("filter a.npz out.npy --signal keyed.csv", "there is no node '6': they go from 0 to 5")

    def test_info_and_the_filters_agree_on_what_is_directed(self):
        self.save(peer("scipy.sparse").csr_matrix(adjacency()))
        facts = self.succeed("info a.npz")
        self.assertEqual((facts["format"], facts["edges"], facts["directed"]), ("npz", 7, False))
        self.save(peer("scipy.sparse").triu(adjacency()))
        self.write("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n6 6 2\n2 1 1\n1 2 3\n")
        for name in "a.npz", "a.mtx":
            self.assertTrue(self.succeed(f"info {name}")["directed"])
            self.blurred(name, warning="directed")

    def test_other_archives_are_refused(self):
        sparse = peer("scipy.sparse")
        np.savez(self.path("a.npz"), image=np.ones((4, 4)), mask=np.ones(4))
        self.refuse("denoise a.npz out.npz", "it holds 'image', 'mask', and no sparse matrix")
        for matrix, cause in [
            (adjacency()[:4], "shape (4, 6), but a graph's must be square"),
            (-adjacency(), "entry (0, 1): the weight '-2' is negative"),
            (1j * adjacency(), "dtype '<c16'"),
        ]:
            self.save(sparse.csr_matrix(matrix))
            self.refuse("info a.npz", cause)
        pair = (2,), [1, 0]
        for data, cause in [
            (self.load("a.npz")[:-30], "damaged or cut off"),
            (npz("lil"), "the format is 'lil'"),
            (npz("csr", data=pair, indices=pair), "has no 'indptr.npy'"),
            (npz("csr", data=pair, indices=pair, indptr=((3,), [0, 1, 3])), "'indptr' holds 3"),
            (npz("coo", data=pair, row=pair, col=((2,), [0, 2])), "'col' holds 2"),
        ]:
            self.store("a.npz", data)
            self.refuse("info a.npz", cause)

    def test_compressed_arrays_are_held_to_the_memory_limit(self):
        zeros = np.zeros(4_000_000, np.int8)
        np.savez_compressed(self.path("a.npz"), format="coo", shape=(6, 6), data=zeros, row=zeros, col=zeros)
        self.refuse("info a.npz", "memory", env={**os.environ, "SELVAGE_MEMORY": "0.05"})


class MatrixMarket(GraphCase):
    def test_what_scipy_writes(self):
        sparse, write = peer("scipy.sparse").coo_matrix, peer("scipy.io").mmwrite
        for matrix, symmetry in [
            (sparse(np.uint32(adjacency())), None),
            (adjacency(), "hermitian"),
            (np.float64(adjacency()), "general"),
        ]:
            write(self.path("a.mtx"), matrix, symmetry=symmetry)
            np.testing.assert_allclose(self.blurred("a.mtx"), self.weighted)
        skew = np.tril(adjacency()) - np.triu(adjacency())
        for matrix, cause in (skew, "skew-symmetric"), (sparse(1j * adjacency()), "complex"):
            write(self.path("a.mtx"), matrix)
            self.refuse("info a.mtx", f"the matrix is {cause}")
            np.testing.assert_allclose(self.blurred("a.mtx --weights none"), self.unweighted)


class NetworkxLists(GraphCase):
    def graph(self, name=int):
        self.write("values.csv", "node,value\n" + "".join(f'"{name(k)}",{VALUES[k]}\n' for k in range(6)))
        graph = peer("networkx").Graph()
        graph.add_edges_from((name(a), name(b), {"weight": weight} if weight != 1 else {}) for a, b, weight in EDGES)
        return graph

    def test_dictionaries(self):
        for name, delimiter, file in [
            (int, " ", "a.edgelist"),
            (lambda k: f"O'Hare {k}", ",", "a.csv"),
            (lambda k: f"{k}) (a, b", "\t", "a.tsv"),
            (lambda k: (k, "a"), " ", "a.txt"),
            (lambda k: (k, 0), ", ", "a.edges"),
        ]:
            with self.subTest(file):
                graph = self.graph(name)
                graph[name(1)][name(2)].update(note="it's {'weight': 9", inner={"weight": 9}, at=(1, 2))
                peer("networkx").write_edgelist(graph, self.path(file), delimiter=delimiter)
                np.testing.assert_allclose(self.blurred(file, "values.csv"), self.weighted)
        self.assertEqual(self.succeed("info a.txt")["edges"], 7)

    def test_tuples_without_dictionaries(self):
        graph = self.graph(lambda k: (k, 0))
        for data, expected in (False, self.unweighted), (["weight"], self.weighted):
            peer("networkx").write_edgelist(graph, self.path("a.edges"), data=data)
            np.testing.assert_allclose(self.blurred("a.edges", "values.csv"), expected)

    def test_other_keys_and_numpy_scalars(self):
        self.write("a.edges", "".join(f"{a} {b} {{'flow': np.float64({weight}.0)}}\n" for a, b, weight in EDGES))
        np.testing.assert_allclose(self.blurred("a.edges --weights flow"), self.weighted)
        np.testing.assert_allclose(self.blurred("a.edges", warning="no attribute is named weight"), self.unweighted)
        self.refuse("info a.edges --weights cost", "the edges have no attribute 'cost'")

    def test_a_title_in_braces_is_no_dictionary(self):
        self.write("a.csv", "Roads of Bath {draft}\nsource,target\na,b\nb,c\n")
        self.assertEqual(self.succeed("info a.csv")["edges"], 2)

    def test_faults(self):
        for text, cause in [
            ("0 1 {}\n1 2 {'weight': -2}\n", "a.edges:2: the weight '-2' is negative"),
            ("0 1 {'weight': None}\n", "a.edges:1: expected a weight, found 'None'"),
            ("0 1 {}\n1 2 {'weig", "a.edges:2: expected two nodes and a dictionary"),
            ("New York Boston {}\n", "if names hold the delimiter"),
        ]:
            self.write("a.edges", text)
            self.refuse("info a.edges", cause)


if __name__ == "__main__":
    unittest.main()
