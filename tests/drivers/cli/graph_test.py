"""`filter` on graphs."""

import csv
import itertools
import math
import random
import struct
import unittest
from collections import defaultdict

from running import CommandCase, rms

EDGES = "source,target,weight\n007,NA,1\nNA,Zoë,2.5\nZoë,7,1\n"
VALUES = 'node,label,value\n7,"x, y",4.5\n007,a,1.5\nalone,b,9.50\nNA,c,2.5\nZoë,d,3.0\n'
FILTER = "filter edges.csv out.csv --signal values.csv"
BLUR = "--method blur --sigma-space 1"
GRAPHML = """<?xml version="1.0"?>
<graphml><!-- kept -->
<key id="v" for="node" attr.name="level" attr.type="int"><default>3</default></key>
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="directed">
<node id="a&amp;b"><data key="v">0</data></node>
<node id="c"/>
<node id="alone"><data key="v">07</data></node>
<edge source="c" target="a&amp;b"><data key="w">2</data></edge>
</graph></graphml>
"""
MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n% a remark\n3 3 1\n2 1 2.0\n"


class Graphs(CommandCase):
    def setUp(self):
        super().setUp()
        self.files(EDGES, VALUES)

    def files(self, edges, values, encoding="utf-8"):
        self.store("edges.csv", edges.encode(encoding))
        self.store("values.csv", values.encode(encoding))

    def column(self, name="value", file="out.csv"):
        return [float(row[name] or "nan") for row in csv.DictReader(self.load(file).decode().splitlines())]

    def filtered(self, flags=BLUR, ranks=0):
        self.succeed(f"{FILTER} {flags}", ranks)
        return self.column()

    def assert_near(self, found, expected, tolerance=2e-3):
        self.assertLess(rms(found, expected), tolerance, found[:9])

    def board(self, nodes):
        """Writes a random geometric graph with a noisy signal, and returns the clean one."""
        dice, radius = random.Random(1), math.sqrt(12 / (math.pi * nodes))
        points, squares, edges = [(dice.random(), dice.random()) for _ in range(nodes)], defaultdict(list), []
        for a, (x, y) in enumerate(points):
            i, j = int(x / radius), int(y / radius)
            for square in itertools.product((i - 1, i, i + 1), (j - 1, j, j + 1)):
                edges += [f"{a},{b}\n" for b in squares[square] if math.dist((x, y), points[b]) < radius]
            squares[i, j].append(a)
        clean = [(int(3 * x) + int(3 * y)) % 2 for x, y in points]
        self.files(
            "".join(edges), "node,value\n" + "".join(f"{k},{dice.gauss(v, 0.15)}\n" for k, v in enumerate(clean))
        )
        self.write("clean.csv", "".join(f"{k},{v}\n" for k, v in reversed(list(enumerate(clean)))))
        return clean

    def test_mean_shift_halves_the_error_of_the_best_blur(self):
        clean = self.board(10_000)
        blur = min(rms(self.filtered(f"--method blur --sigma-space {s}"), clean) for s in (0.7, 1, 1.2, 1.5, 2))
        self.assertLess(rms(self.filtered("--method mean-shift"), clean), blur / 2)

    def test_ranks_agree_on_every_filter(self):
        clean = self.board(2000)
        for flags, parts in (("", 3), ("--guide clean.csv", 1), ("--method mean-shift", 3)):
            alone = self.filtered(flags)
            self.assert_near(alone, clean, 0.07)
            self.assert_near(self.filtered(f"{flags} --domain-parts {parts}", 3), alone)

    def test_the_laplacians(self):
        self.files("a b 2\n", "node,value\na,0\nb,3\n")
        self.assert_near(self.filtered(), [1, 2])
        self.assert_near(self.filtered(f"{BLUR} --laplacian combinatorial --weights none"), [0.75, 2.25])

    def test_all_else_in_the_table_stays(self):
        result = self.filtered()
        self.assertTrue(result[0] < 4.5 and result[1] > 1.5)
        lines = self.load("out.csv").decode().splitlines()
        self.assertEqual([x.rpartition(",")[0] for x in lines], [x.rpartition(",")[0] for x in VALUES.splitlines()])
        self.assertEqual(lines[3], "alone,b,9.50")
        self.succeed(f"filter edges.csv out.npy --signal values.csv {BLUR}")
        self.assertEqual(list(struct.unpack("<5d", self.load("out.npy")[-40:])), result)

    def test_edges_as_people_save_them(self):
        clean = self.filtered()
        for text, encoding in (
            (EDGES + "NA,007,0.5\n7,7,3\nalone,7,0\n", "utf-8"),
            ("# ties\n007  NA 1\nNA Zoë 2.5\n\nZoë 7 1", "cp1252"),
            ("Ties;;\r\n;;\r\nvon;nach;w\r\n007;NA;1\r\nNA;Zoë;2,5\r\nZoë;7;1\r\n", "utf-16"),
            ("Ends,,Values\n" + EDGES, "utf-8"),
            (',Weight,Target,Source\n0,1,"007",NA\n1,2.5,NA,"Zoë"\n2,1,Zoë,7\n', "utf-8-sig"),
        ):
            self.store("edges.csv", text.encode(encoding))
            self.assertEqual(self.filtered(), clean, text)

    def test_a_spreadsheet_comes_back_in_its_own_style(self):
        self.files("a\tb\n", 'Title;;\r\nnode;note;value\r\na;"two\nlines";0,0\r\n;;\r\nb;;3,0\r\n', "utf-16")
        self.succeed(f"{FILTER} {BLUR}")
        pattern = r'^Title;;\r\nnode;note;value\r\na;"two\nlines";[01],\d+\r\n;;\r\nb;;[12],\d+\r\n$'
        self.assertRegex(self.load("out.csv").decode("utf-16"), pattern)

    def test_a_long_file_is_read_in_pieces(self):
        name = "a name of some length " * 4
        self.files(f"{name}1,{name}2\r\n" * 50_000 + f"{name}1,{name}3\r\n", f"{name}1,0\n{name}2,3\n")
        self.refuse(FILTER, "edges.csv:50001: node")

    def test_columns_masks_and_missing_values(self):
        self.files("a,b\nb,c\nc,d\n", "node,value,keep,other\na,1,1,5\nb,,1,6\nc,2,1,7\nd,8,0,9\n")
        result = self.filtered("--columns value --mask keep --sigma-range 9")
        self.assertTrue(1 < result[0] < result[2] < 2 and math.isnan(result[1]) and result[3] == 8)
        self.assertEqual(self.column("other"), [5, 6, 7, 9])
        self.assertTrue(1 < self.filtered("--columns 2 --fill")[1] < 8)
        self.assertEqual(self.succeed(f"{FILTER} --guide other")["parameters"]["columns"], "value,keep")

    def test_the_first_line_at_fault_is_named(self):
        for edges, values, cause in (
            (EDGES + "7,07,1\n7,8,-1\n", VALUES, "edges.csv:5: node '07' is not in values.csv"),
            ("source,target\nx,y\n7,NA\n", VALUES, "edges.csv:2: node 'x'"),
            ("8,9\n7,NA\n", VALUES, "edges.csv:1: node '8'"),
            (EDGES + "7,NA,-1\n", VALUES, "edges.csv:5: the weight '-1' is negative"),
            (EDGES + "7,NA\n", VALUES, "edges.csv:5: the table has 3 columns, but this row has 2"),
            (EDGES, VALUES + "NA,e,1\n", "values.csv:7: node 'NA' has a row already, on line 5"),
            (EDGES, VALUES + "z,e,1x\n", "values.csv:7: expected a number"),
        ):
            self.files(edges, values)
            self.refuse(FILTER, cause)
        self.refuse(FILTER, cause, ranks=2)
        self.refuse("filter edges.csv edges.csv --signal values.csv", "would replace the edges")

    def test_graphml(self):
        self.write("in.graphml", GRAPHML)
        self.succeed(f"filter in.graphml out.csv --signal level {BLUR}")
        a, c, alone = self.column("level")
        self.assert_near([a, c, alone], [1, 2, 7])
        self.succeed(f"filter in.graphml out.graphml {BLUR}")
        expected = GRAPHML.replace('"int"', '"double"').replace(">0<", f">{a}<")
        self.assertEqual(self.read("out.graphml"), expected.replace('"c"/>', f'"c"><data key="v">{c}</data></node>'))
        self.write("in.graphml", GRAPHML.replace(">2<", ">-2<"))
        self.refuse("filter in.graphml out.csv", "in.graphml:9: the weight '-2' is negative")

    def test_matrix_market(self):
        self.write("in.mtx", MATRIX)
        line = f"filter in.mtx out.csv --signal values.csv {BLUR}"
        for values, expected in (("value\n0\n3\n5\n", [1, 2, 5]), ("node,value\n3,5\n2,3\n1,0\n", [5, 2, 1])):
            self.write("values.csv", values)
            self.succeed(line)
            self.assert_near(self.column(), expected)
        self.write("in.mtx", MATRIX.replace("3 3 1", "3 3 99999999999"))
        self.refuse(line, "in.mtx:4: the file is cut off")
        self.write("values.csv", "0\n3\n")
        self.refuse(line, "2 rows of values, but the graph has 3 nodes")

    def test_nearest_neighbours(self):
        self.write("in.csv", "name,east,value\np,0,0\nq,10,6\nr,1,3\ns,11,9\n")
        self.succeed(f"filter in.csv out.csv --knn 1 --signal value {BLUR}")
        self.assert_near(self.column(), [1, 7, 2, 8])
        self.assertRegex(self.read("out.csv"), "^name,east,value\np,0,.*\nq,10,")
        self.refuse("filter in.csv out.csv --knn 1 --positions north", "they have name,east,value")


if __name__ == "__main__":
    unittest.main()
