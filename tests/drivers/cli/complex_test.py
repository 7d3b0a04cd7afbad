"""`filter` on simplicial complexes, and on a mesh's edges."""

import csv
import itertools
import math
import random
import unittest

from running import CommandCase, rms

SIDE = 12


def triangles():
    for y, x in itertools.product(range(SIDE - 1), repeat=2):
        v = y * SIDE + x
        yield from ((v, v + 1, v + SIDE + 1), (v, v + SIDE + 1, v + SIDE))


def simplices(k):
    """Shuffled, and so are the vertices of each."""
    shuffle = random.Random(k).sample
    found = sorted({face for top in triangles() for face in itertools.combinations(sorted(top), k + 1)})
    return [tuple(shuffle(face, k + 1)) for face in shuffle(found, len(found))]


def step(simplex):
    return float(min(v % SIDE for v in simplex) >= SIDE // 2)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


class ComplexCase(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("sheet.simplices", lines(([f"{v:03}" for v in top] for top in triangles()), " "))
        self.store("small.simplices", '# A fan\na\xa0b c\nb, c, NA  # and a tail\nNA "New York"\n\nx y\n'.encode())

    def table(self, name):
        return list(csv.reader(self.read(name).splitlines()))

    def column(self, name, place):
        return [float(row[place]) for row in self.table(name)[1:]]

    def write_values(self, name, header, keys, *columns):
        names = [f"v{i}" for i in range(len(keys[0]))]
        rows = ([*map("{:03}".format, key), *values] for key, *values in zip(keys, *columns))
        self.write(name, lines([names + header, *rows]))


class Scalars(ComplexCase):
    def test_info_counts_the_simplices(self):
        report = self.succeed("info sheet.simplices")
        counts = [report[key] for key in ("dimension", "vertices", "edges", "faces")]
        self.assertEqual(counts, [2, *(len(simplices(k)) for k in range(3))])

    def test_each_method_keeps_a_step_in_each_dimension(self):
        for k, on, flags in (0, "vertices", ""), (1, "edges", "--guide side"), (2, "faces", "--method mean-shift"):
            keys, noise = simplices(k), random.Random(1)
            clean = [step(key) for key in keys]
            columns = {"heat": [value + noise.gauss(0, 0.1) for value in clean], **({"side": clean} if k == 1 else {})}
            self.write_values("in.csv", list(columns), keys, *columns.values())
            line = f"filter sheet.simplices out.csv --signal in.csv --sigma-range 0.25 {flags}"
            report = self.succeed(line)
            self.assertEqual((report["elements"], report["parameters"]["on"]), (len(keys), on))
            before, after, alone = self.table("in.csv"), self.table("out.csv"), self.column("out.csv", k + 1)
            self.assertEqual(after[0], before[0])
            self.assertEqual([row[: k + 1] for row in after], [row[: k + 1] for row in before])
            self.assertLess(rms(alone, clean), 0.055)
            if k == 1:
                self.assertEqual(self.column("out.csv", 3), clean)
            self.succeed(f"{line} --domain-parts {1 if k == 0 else 3}", ranks=3)
            self.assertLess(rms(self.column("out.csv", k + 1), alone), 1e-3)

    def test_missing_masked_and_isolated_simplices(self):
        self.write("in.csv", 'from,to,v\nb,a,1\nb,c,3\nc,NA,\n"New York",NA,50\nx,y,0.1\n')
        self.write("mask.csv", "a,b,1\nc,b,1\nNA,c,1\nx,y,1\na,c,1\n")
        line = "filter small.simplices out.csv --signal in.csv --method blur --mask mask.csv"
        self.succeed(line)
        values = self.column("out.csv", 2)
        self.assertTrue(1 < values[0] < values[1] < 3 and math.isnan(values[2]))
        self.assertEqual(self.table("out.csv")[4:], [["New York", "NA", "50"], ["x", "y", "0.1"]])
        self.succeed(line + " --fill")
        filled = self.table("out.csv")
        self.assertEqual([row[:2] for row in filled[6:]], [["a", "c"]])
        self.assertTrue(1 < float(filled[3][2]) < 3 and 1 < float(filled[6][2]) < 3)

    def test_tables_as_people_save_them(self):
        line = "filter small.simplices out.csv --signal in.csv --method blur"
        clean = "a,b,value\na,b,1.5\nb,c,2.25\nNA,c,4\n"
        self.write("in.csv", clean)
        self.succeed(line)
        expected = self.read("out.csv")
        for data in (
            ("Flows;;\n\nEnds;;Data\n" + clean.replace(",", ";").replace(".", ",") + ";;\n").encode("utf-8-sig"),
            clean.replace(",", "\t").replace("\n", "\t\r\n").encode("utf-16"),
            b'"","a","b","value"\n"1","a","b",1.5\n"2","b","c",2.25\n"3","NA","c",4\n',
        ):
            self.store("in.csv", data)
            self.succeed(line)
            self.assertEqual(self.read("out.csv"), expected)

    def test_a_mesh_has_its_polygons_sides_as_edges(self):
        self.write("part.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 2 0 0\nf 1 2 3 4\nf 2 5 3\n")
        self.write("in.csv", "from,to,v\n3,0,1\n0,1,2\n4,2,3\n")
        line = "filter part.obj out.csv --on edges --signal in.csv --method blur"
        self.assertEqual(self.succeed(line)["elements"], 6)
        self.assertTrue(all(1 < value < 3 for value in self.column("out.csv", 2)))
        self.write("in.csv", "0,1,2\n0,2,1\n")
        self.refuse(line, "in.csv:2: '0 2' is none of the edges of part.obj")

    def test_bad_input(self):
        line = "filter small.simplices out.csv --signal in.csv"
        for table, flags, cause in (
            ("u,v,f\na,b,1\nb,c,1\na,NA,2\n", "", "in.csv:4: 'a NA' is none of the edges"),
            ("q,b,1\nb,c,1\na,c,2\n", "", "in.csv:1: small.simplices has no vertex 'q'"),
            ("a,b,1\nb,c,1\n\nb,a,2\n", "", "in.csv:4: 'b a' has a row already"),
            ("a,b,1x\nb,c,1\n", "", "in.csv:1: this may be a header"),
            ("a,b,1\nb,c,high\n", "", "in.csv:2:"),
            ("a,b,1\na,c,1\nb,c\n", "", "in.csv:3: the table has 3 columns, but this row has 2"),
            ("u,v,f\na,b,1,5\nb,c,2,5\n", "", "in.csv:1: most rows have 4 columns"),
            ('a,b,"1,234"\n', "", "may mark decimals or group thousands"),
            ("a,b,1\n", "--on faces", "needs 4 columns"),
            ("a,b,1\n", "--on cells", "has dimension 2, and so no cells"),
            ("a,b,1\n", "--normalise blur", "only to --laplacian hodge"),
            ("a,b,1\n", "--sigma-space 2%", "counts hops"),
            ("u,v,f,speed\na,b,1,2\n", "--guide sped", "did you mean speed?"),
            ("u,v,f\na,b,1\n", "--laplacian hodge --guide f", "must have no orientation"),
        ):
            with self.subTest(cause):
                self.write("in.csv", table)
                self.refuse(f"{line} {flags}", cause)
        self.write("small.simplices", "0 1\n1 2 1\n")
        self.refuse(line, "small.simplices:2: the simplex repeats vertex '1'", ranks=2)
        self.write("small.simplices", lines([range(60)]))
        self.write("in.csv", "0,1,0.5\n1,2,0.7\n")
        self.refuse(line, "may be vertices or edges")
        self.refuse(line + " --on 30", "small.simplices: the 30-simplices are too many to list")


class Cochains(ComplexCase):
    def test_a_row_gives_its_orientation(self):
        keys, results = simplices(1), []
        flow = [random.Random(a * b).gauss(0, 1) for a, b in keys]
        self.write_values("guide.csv", ["side"], keys, map(step, keys))
        line = "filter sheet.simplices out.csv --signal in.csv --guide guide.csv --sigma-range 0.2 --laplacian hodge"
        for signs in [1] * len(keys), random.Random(2).choices((1, -1), k=len(keys)):
            turned = [key[::sign] for key, sign in zip(keys, signs)]
            self.write_values("in.csv", ["flow"], turned, [value * sign for value, sign in zip(flow, signs)])
            self.succeed(line + " --normalise blur")
            results.append([value * sign for value, sign in zip(self.column("out.csv", 2), signs)])
        self.assertEqual(results[0], results[1])
        self.assertGreater(rms(results[0], flow), 0.3)

    def test_a_flow_round_a_ring_keeps_its_jump_on_any_ranks(self):
        self.write("ring.simplices", lines(((f"P{v + 1}", f"P{(v + 1) % 40 + 1}") for v in range(40)), " "))
        flow = [1 + 2 * (v >= 20) for v in range(40)]
        rows = [(f"P{v + 1}", f"P{(v + 1) % 40 + 1}", flow[v], v // 20) for v in range(40)]
        self.write("in.csv", lines([("a", "b", "flow", "side")] + rows))
        line = "filter ring.simplices out.csv --signal in.csv --laplacian hodge"
        for ranks, flags in ((0, ""), (3, "--domain-parts 3")):
            self.succeed(f"{line} --guide side --sigma-range 0.1 --normalise blur {flags}", ranks)
            self.assertLess(rms(self.column("out.csv", 2), flow), 0.01)
        self.succeed(f"{line} --guide side --sigma-range 0.1")
        result = self.column("out.csv", 2)
        self.assertAlmostEqual(result[10], 1, places=2)
        self.assertLess(result[19], 0.8)
        self.refuse(line, "--guide that has no orientation")
        self.refuse(f"{line} --method mean-shift", "--guide that has no orientation")


if __name__ == "__main__":
    unittest.main()
