"""info, noise, compare and render on graphs, and what tells an edge list or a table from a cloud or an image."""

import itertools
import math
import random
import unittest

from image_files import npy
from picture_colours import colour_at, pixels
from running import CommandCase, rms


def table(rows, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in rows)


def lattice(side):
    nodes = range(side * side)
    return [(k, k + 1) for k in nodes if (k + 1) % side] + [(k, k + side) for k in nodes[:-side]]


def graphml(nodes, edges, direction="undirected"):
    """Each node is its name, x, y and heat."""
    keys = ("x", "y", "heat")
    text = "<graphml>" + "".join(f'<key id="{k}" for="node" attr.name="{k}" attr.type="double"/>' for k in keys)
    text += f'<graph edgedefault="{direction}">'
    for name, *values in nodes:
        text += f'<node id="{name}">' + "".join(f'<data key="{k}">{v}</data>' for k, v in zip(keys, values)) + "</node>"
    return text + "".join(f'<edge source="{a}" target="{b}"/>' for a, b in edges) + "</graph></graphml>"


NODES = [("a", 0, 0, 0), ("b", 1, 0, 10), ("c", 1, 1, 0), ("d", 0, 1, 10)]
EDGES = [("a", "b"), ("b", "c"), ("a", "c")]


class GraphTools(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("in.graphml", graphml(NODES, EDGES))
        self.write("edges.csv", table(EDGES, "source,target\n"))
        self.write("nodes.csv", table(NODES, "node,x,y,heat\n"))

    def picture(self, line):
        self.succeed(f"render {line} a.png --size 400x400")
        return pixels(self, "a.png")

    def test_info(self):
        self.write("a.csv", "source,target,weight\n0,1,2\n1,2,4\n2,0,6\n0,1,1\n3,3,1\n4,5,8\n")
        expected = dict(nodes=6, edges=4, listed_edges=6, self_loops=1, components=3, largest_component=3)
        expected.update(isolated_nodes=1, min_degree=0, max_degree=2, min_weight=2, mean_weight=5, directed=False)
        facts = self.succeed("info a.csv")
        self.assertEqual({key: facts[key] for key in expected}, expected)
        self.assertEqual(self.succeed("info a.csv --weights none")["max_weight"], 1)
        facts = self.succeed("info in.graphml")
        self.assertEqual((facts["isolated_nodes"], facts["node_attributes"]), (1, ["x", "y", "heat"]))

    def test_a_graph_is_directed_if_its_directions_differ(self):
        matrix = "%%MatrixMarket matrix coordinate pattern {}\n3 3 2\n2 1\n3 2\n"
        for name, text, directed in [
            ("a.edges", "a b\nb a\nb c\n", True),
            ("a.edges", "a b 1\nb a 2\n", True),
            ("a.edges", "a b\nb a\nb c\nc b\n", False),
            ("a.graphml", graphml(NODES, EDGES, "directed"), True),
            ("a.graphml", graphml(NODES, EDGES), False),
            ("a.mtx", matrix.format("general"), True),
            ("a.mtx", matrix.format("symmetric"), False),
        ]:
            self.write(name, text)
            self.assertEqual(self.succeed(f"info {name}")["directed"], directed, text)

    def test_noise_changes_the_chosen_values_and_compare_measures_it(self):
        self.succeed("noise edges.csv noisy.csv --signal nodes.csv --columns heat --sigma 10%")
        rows = [line.split(",") for line in self.read("noisy.csv").split()[1:]]
        self.assertEqual([row[:3] for row in rows], [list(map(str, node[:3])) for node in NODES])
        error = rms([float(row[3]) for row in rows], [node[3] for node in NODES])
        self.assertTrue(0.2 < error < 3)
        self.succeed("noise in.graphml noisy.graphml --signal heat --sigma 1")
        self.write("turned.graphml", graphml(NODES[::-1], EDGES))
        for files in "noisy.graphml turned.graphml", "noisy.csv turned.graphml", "noisy.csv nodes.csv":
            self.assertAlmostEqual(self.succeed(f"compare {files} --signal heat")["rms_error"], error, 5)
        self.assertEqual(self.succeed("compare noisy.graphml in.graphml --signal x,y")["max_error"], 0)

    def test_nodes_are_drawn_in_colour_at_their_positions(self):
        self.write("places.csv", table([(name, 5, y, x) for name, x, y, _ in NODES[::-1]], "node,size,y,x\n"))
        self.write("heat.csv", table([(node[0], node[3]) for node in NODES], "node,heat\n"))
        for line in [
            "in.graphml --signal heat",
            "edges.csv --signal nodes.csv",
            "edges.csv --signal heat.csv --positions places.csv",
        ]:
            with self.subTest(line):
                picture = self.picture(line)
                corners = [colour_at(picture, x, y) for x, y in ((40, 360), (360, 360), (360, 40), (40, 40))]
                self.assertEqual(corners, ["violet", "yellow", "violet", "yellow"])
                self.assertEqual([colour_at(picture, x, 199) for x in (200, 40)], ["other", "white"])
        self.assertEqual(self.picture("in.graphml"), self.picture("edges.csv --positions places.csv"))

    def test_a_computed_layout_makes_a_ring_round(self):
        order = random.Random(1).sample(range(40), 40)
        self.write("ring.csv", table(sorted(zip(order, order[1:] + order[:1]))))
        picture = self.picture("ring.csv")
        inked = [(x, y) for x, y in itertools.product(range(400), repeat=2) if colour_at(picture, x, y) != "white"]
        radii = [math.dist(place, (200, 200)) for place in inked]
        self.assertTrue(150 < min(radii) and max(radii) < 172, (min(radii), max(radii)))

    def test_an_edge_list_is_never_a_cloud(self):
        draw = random.Random(1)
        for header, rows in [
            ("source,target,weight\n", [(a, b, 0.5) for a, b in lattice(6)]),
            ("i,j,w\n", [(a, b, 0.5) for a, b in lattice(6)]),
            ("", lattice(6)),
            ("", [(a, b, draw.randrange(1, 100)) for a, b in lattice(6)]),
            ("", [(1000 + 37 * a, 1000 + 37 * b, draw.random()) for a, b in lattice(6)]),
            ("", [(f"n{a}", f"n{b}", 2) for a, b in lattice(6)]),
        ]:
            with self.subTest(header=header, row=rows[0]):
                self.write("a.csv", table(rows, header))
                facts = self.succeed("info a.csv")
                self.assertEqual((facts["nodes"], facts["edges"]), (36, 60))
                self.assertEqual(self.succeed("render a.csv a.png")["elements"], 36)
                for line in "denoise a.csv b.csv", "noise a.csv b.csv --sigma 1", "compare a.csv a.csv":
                    if line.startswith("denoise") or not header.startswith("source"):
                        self.refuse(line, "a.csv: it is an edge list")
        self.refuse("denoise a.csv b.csv", "--signal", ranks=2)

    def test_the_weights_take_noise_if_the_ends_are_named(self):
        self.write("a.csv", "source,target,weight\n0,1,5\n1,2,5\n")
        self.succeed("noise a.csv b.csv --sigma 1")
        self.assertRegex(self.read("b.csv"), r"^source,target,weight\n0,1,(?!5\n).*\n1,2,")
        self.assertGreater(self.succeed("compare a.csv b.csv")["rms_error"], 0)

    def test_clouds_of_whole_numbers_are_still_clouds(self):
        draw = random.Random(1)
        directions = [[draw.gauss(0, 1) for _ in range(3)] for _ in range(400)]
        for rows in [
            [(x, y, draw.random()) for x in range(20) for y in range(20)],
            [(x, y, 7) for x in range(5, 25) for y in range(20)],
            [(x, 100 + y, x * y % 3) for x in range(20) for y in range(20)],
            [[round(100 + 100 * c / math.hypot(*d)) for c in d] for d in directions],
        ]:
            with self.subTest(rows[0]):
                self.write("a.csv", table(rows))
                self.assertEqual(self.succeed("denoise a.csv b.xyz")["elements"], 400)

    def test_tables_of_whole_numbers_are_still_tables(self):
        for rows in [(k, (k + 3) % 9) for k in range(9)], [(k % 2, k % 3) for k in range(30)]:
            self.write("a.csv", table(rows, "first,second\n"))
            self.assertEqual(self.succeed("compare a.csv a.csv")["rms_error"], 0)

    def test_arrays_of_values_on_vertices_are_compared_as_tables(self):
        def compared(shape, flags=""):
            count = math.prod(shape)
            self.store("a.npy", npy([math.nan] + list(range(1, count)), shape))
            self.store("b.npy", npy([k + 2 for k in range(count)], shape))
            report = self.succeed(f"compare a.npy b.npy {flags}")
            self.assertAlmostEqual(report["rms_error"], 2)
            return "image" if "psnr" in report else (report["elements"], report["missing"])

        self.assertEqual([compared((50,)), compared((50, 3))], [(50, 1), (50, 1)])
        self.assertEqual([compared((8, 8)), compared((200, 20)), compared((50, 3), "--peak 1")], 3 * ["image"])
        self.assertEqual(compared((20, 30), "--on vertices"), (20, 1))

    def test_wrong_calls(self):
        self.write("a.edges", "a b\n")
        self.write("few.csv", table([node[:3] for node in NODES[:2]], "node,x,y\n"))
        self.write("other.graphml", graphml(NODES[:3] + [("e", 0, 0, 0)], EDGES))
        for line, cause in [
            ("noise a.edges b.csv --sigma 1", "--signal"),
            ("noise edges.csv edges.csv --sigma 1 --signal nodes.csv", "would replace the edges"),
            ("compare a.edges a.edges", "the graph holds no values"),
            ("compare in.graphml in.graphml", "say what to compare with --signal (the nodes have x,y,heat)"),
            ("compare in.graphml other.graphml --signal heat", "other.graphml: it has no node 'd'"),
            ("render edges.csv a.png --signal nodes.csv --columns x,heat", "a picture shows one column"),
            ("render edges.csv a.png --positions few.csv", "'c'"),
            ("render edges.csv a.png --positions x,y", "must be a table of node,x,y"),
            ("render in.graphml a.png --positions x", "2 or 3 columns"),
            ("render edges.csv a.png --columns heat", "a picture with no --signal"),
        ]:
            self.refuse(line, cause)


if __name__ == "__main__":
    unittest.main()
