"""`denoise --signal` on a graph of which each rank reads, holds and writes a share."""

import math
import random
import unittest

from image_files import npy, read_npy
from running import CommandCase, rms

DENOISE = "denoise edges.csv out.npy --signal values.npy"


class GraphShares(CommandCase):
    def lattice(self, side, line="{},{}\n", header="source,target\n"):
        """Writes its edges, with the nodes numbered at random, and returns each node's place."""
        self.dice = random.Random(1)
        places = [(x, y) for y in range(side) for x in range(side)]
        self.dice.shuffle(places)
        node = {place: k for k, place in enumerate(places)}
        ends = [(k, node.get(next_to)) for (x, y), k in node.items() for next_to in ((x + 1, y), (x, y + 1))]
        self.write("edges.csv", header + "".join(line.format(a, b) for a, b in ends if b is not None))
        return places

    def values(self, rows, sigma=0.2):
        cells = [self.dice.gauss(value, sigma) for row in rows for value in row]
        self.store("values.npy", npy(cells, (len(rows), len(rows[0]))))

    def outcome(self, line, ranks, files):
        report = self.succeed(line, ranks)
        for key in "seconds", "ranks":
            del report[key]
        del report["parameters"]["threads"], report["parameters"]["domain-parts"]
        report["change"]["rms"] = round(report["change"]["rms"], 9)
        return report, [self.load(name) for name in files]

    def same_on_ranks(self, line, ranks, files=("out.npy",)):
        """Returns the report."""
        alone = self.outcome(line, 0, files)
        self.assertEqual(self.outcome(line, ranks, files), alone)
        return alone[0]

    def test_a_large_graph_in_any_order(self):
        clean = [float(x > 50) for x, _ in self.lattice(101, "{}\t{}\t0.5\r\n", "# A lattice\n")]
        self.values([[value] for value in clean])
        files = "out.npy", "removed.npy", "noise.csv"
        self.same_on_ranks(f"{DENOISE} --residual removed.npy --noise-map noise.csv", 2, files)
        self.assertLess(rms(read_npy(self.load("out.npy")), clean), 0.02)

    def test_a_wide_table_with_gaps(self):
        gains = [1, -2, 0.5, 2, 1, -1, 1.5, -0.5]
        places = self.lattice(15)
        self.values([[math.nan if (x + y + k) % 7 == 0 else (x > 6) * gains[k] for k in range(8)] for x, y in places])
        report = self.same_on_ranks(f"{DENOISE} --fill --series no", 3)
        self.assertEqual((report["filled"] > 200, report["unfilled"]), (True, 0))

    def test_a_series_on_fewer_nodes_than_ranks(self):
        self.lattice(1, header="0,1,1\n1,0,2\n1,1,1")
        self.values([[math.sin(t / 9 + k) for t in range(200)] for k in range(2)])
        report = self.same_on_ranks(DENOISE, 3)
        self.assertEqual(report["parameters"]["series"], "yes")
        self.assertIn("differ for 1 of the 1 pairs", report["warnings"][0])

    def test_the_root_rank_reads_any_other_dialect_to_the_same_result(self):
        self.values([[x / 5] for x, _ in self.lattice(20)])
        plain = self.outcome(DENOISE, 0, ["out.npy"])
        self.lattice(20, '"{}",{}\n')
        self.assertEqual(self.outcome(DENOISE, 2, ["out.npy"]), plain)

    def test_faults_are_placed(self):
        self.values([[x] for x, _ in self.lattice(20)])
        self.write("out.npy", "earlier")
        edges = self.read("edges.csv")
        for last, cause, ranks in (
            ("7", "edges.csv:762: the table has 2 columns, but this row has 1", 2),
            ("7,400\n", "edges.csv:762: node '400' is not in", 0),
            ("7,007\n", "edges.csv:762: node '007' is not in", 0),
        ):
            self.write("edges.csv", edges + last)
            self.refuse(DENOISE, cause, ranks=ranks)
        self.store("values.npy", self.load("values.npy")[:-4])
        self.refuse(DENOISE, "the file is cut off")


if __name__ == "__main__":
    unittest.main()
