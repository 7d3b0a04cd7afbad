"""`denoise --signal`, and `filter` on wide tables and tables with gaps."""

import math
import random
import unittest

from image_files import npy, read_npy
from lattice_graphs import LatticeCase
from running import rms

DENOISE = "denoise edges.csv out.csv --signal values.csv"
FILTER = "filter edges.csv out.csv --signal values.csv"


class Signals(LatticeCase):
    def setUp(self):
        super().setUp()
        self.places = self.lattice(24)
        self.dice = random.Random(1)
        self.step = [float(x > 11) for x, _ in self.places]

    def noisy(self, clean, sigma=0.2):
        return [self.dice.gauss(value, sigma) for value in clean]

    def waves(self, steps):
        return [[math.sin(x / 6 + t / 5) for x, _ in self.places] for t in range(steps)]

    def test_it_says_what_it_removed(self):
        noisy = self.noisy(self.step)
        self.table([noisy])
        report = self.succeed(f"{DENOISE} --residual removed.csv --noise-map noise.csv")
        (result,), (removed,), (noise,) = map(self.columns, ("out.csv", "removed.csv", "noise.csv"))
        self.assertLess(rms(result, self.step), 0.04)
        self.assertLess(rms([a + b for a, b in zip(result, removed)], noisy), 1e-6)
        self.assertLess(rms(noise, [0.2] * len(noise)), 0.03)
        self.assertAlmostEqual(report["change"]["rms"], rms(result, noisy), 5)
        self.assertEqual(
            (report["parameters"]["series"], report["noise_kinds"], report["warnings"]), ("no", ["white"], [])
        )
        self.succeed(DENOISE, ranks=2)
        self.assertEqual(self.columns(), [result])

    def test_coordinates_beside_the_values_stay_unless_they_are_chosen(self):
        given = [*map(self.noisy, zip(*self.places)), self.noisy(self.step)]
        self.table(given)
        self.write("values.csv", self.read("values.csv").replace("c0,c1", "lon,lat"))
        self.assertIn("lon,lat", self.succeed(DENOISE)["warnings"][0])
        self.assertEqual([a == b for a, b in zip(self.columns(), given)], [True, True, False])
        self.succeed(f"{DENOISE} --columns lon")
        self.assertEqual([a == b for a, b in zip(self.columns(), given)], [False, True, True])

    def test_every_domain_takes_a_signal(self):
        noisy = self.noisy(self.step)
        self.table([noisy], "plain.csv", keyed=False)
        self.write("cloud.xyz", "".join(f"{x} {y} 0\n" for x, y in self.places))
        self.write("points.csv", "x,y,level\n" + "".join(f"{x},{y},{v}\n" for (x, y), v in zip(self.places, noisy)))
        self.write("all.simplices", self.read("edges.csv").partition("\n")[2].replace(",", " "))
        self.write("vertices.csv", "".join(f"{k},{value}\n" for k, value in enumerate(noisy)))
        for words in (
            "sheet.obj out.csv --signal plain.csv",
            "cloud.xyz out.csv --signal plain.csv",
            "points.csv out.csv --knn 4 --signal level",
            "all.simplices out.csv --signal vertices.csv --on vertices",
        ):
            with self.subTest(words):
                self.succeed("denoise " + words)
                self.assertLess(rms(self.columns()[-1], self.step), 0.06)

    def test_an_array_has_a_row_for_each_numbered_node(self):
        self.store("values.npy", npy(self.noisy(self.step), (576,)))
        self.succeed("denoise edges.csv out.npy --signal values.npy")
        self.assertLess(rms(read_npy(self.load("out.npy")), self.step), 0.04)
        self.store("short.npy", npy(self.step[1:], (575,)))
        self.refuse("denoise edges.csv out.npy --signal short.npy", "whose rows are the nodes 0 to 574")

    def test_what_is_clean_masked_or_too_small_is_left_and_it_says_so(self):
        self.table([self.step])
        self.assertIn("no noise was found", self.succeed(DENOISE)["warnings"][0])
        self.assertEqual(self.read("out.csv"), self.read("values.csv"))
        noisy = self.noisy(self.step)
        self.table([noisy, [float(y < 12) for _, y in self.places], [float(y < 3) for _, y in self.places]])
        self.succeed(f"{DENOISE} --columns c0 --mask c1")
        self.assertEqual(self.columns()[0][288:], noisy[288:])
        self.assertLess(rms(self.columns()[0][:288], self.step[:288]), 0.08)
        self.assertIn("72 values are too few", self.succeed(f"{DENOISE} --columns c0 --mask c2")["warnings"][0])
        self.succeed(f"{DENOISE} --columns c0 --mask c2 --noise 0.2")
        self.assertLess(rms(self.columns()[0][:72], self.step[:72]), 0.1)

    def test_a_series_is_found_and_columns_go_by_ranges(self):
        clean = self.waves(30)
        noisy = [self.noisy(column) for column in clean]
        self.table(noisy)
        for flags in "--columns c2:c27", "--columns 4-9,c8-c27":
            parameters = self.succeed(f"{DENOISE} {flags}")["parameters"]
            self.assertEqual((parameters["series"], parameters["columns"]), ("yes", "c2:c27"))
        found = self.columns()
        self.assertEqual(found[:2] + found[28:], noisy[:2] + noisy[28:])
        self.assertLess(rms(found[9], clean[9]), 0.06)
        self.assertEqual(self.succeed(f"{DENOISE} --series no")["parameters"]["series"], "no")

    def test_filter_takes_a_wide_table_a_column_at_a_time(self):
        self.table([self.noisy([value * 10**k for value in self.step], 0.1 * 10**k) for k in [0, 1, 2] * 20])
        self.succeed(FILTER)
        wide = self.columns()
        self.succeed(f"{FILTER} --columns c4")
        self.assertLess(rms(wide[4], self.columns()[4]), 0.01)
        self.assertLess(rms(wide[0], self.step), 0.05)

    def test_a_gap_is_one_cell(self):
        holed = [math.nan if k % 3 == 0 else value for k, value in enumerate(self.noisy(self.step, 0.1))]
        self.table([self.noisy(self.step, 0.1), holed])
        for line in DENOISE, FILTER, FILTER + " --method median":
            self.succeed(line)
            whole, gappy = self.columns()
            self.assertLess(rms(whole[::3], self.step[::3]), 0.07, line)
            self.assertTrue(all(map(math.isnan, gappy[::3])))

    def test_fill_reports_what_it_could_not(self):
        clean = self.waves(12)
        gappy = [[math.nan if self.dice.random() < 0.2 else value for value in column] + [math.nan] for column in clean]
        self.table(gappy)
        hidden = sum(math.isnan(value) for column in gappy for value in column) - 12
        for line in f"{FILTER} --fill --sigma-space 0.1", f"{DENOISE} --fill --strength 0":
            report = self.succeed(line)
            self.assertEqual((report["filled"], report["unfilled"]), (hidden, 12))
            self.assertIn("12 values could not be filled", report["warnings"][-1])
            self.assertLess(rms(self.columns()[5][:-1], clean[5]), 0.01)
        self.assertTrue(all(a == b or math.isnan(a) for a, b in zip(gappy[5], self.columns()[5])))

    def test_a_code_for_a_gap_spoils_nothing(self):
        noisy = self.noisy(self.step)
        noisy[30] = -9999
        self.table([noisy])
        report = self.succeed(DENOISE)
        (found,) = self.columns()
        self.assertEqual((report["outliers"], found[30], "--missing" in report["warnings"][0]), (1, -9999, True))
        self.assertLess(rms(found[31:], self.step[31:]), 0.04)
        self.assertEqual((self.succeed(f"{DENOISE} --missing -9999")["missing"], self.columns()[0][30]), (1, -9999))
        self.assertEqual(self.succeed(f"{DENOISE} --missing -9999 --fill")["filled"], 1)
        self.assertLess(rms(self.columns()[0], self.step), 0.04)

    def test_uneven_and_rounded_noise_is_found_but_a_line_is_none(self):
        clean = [x / 9 for x, _ in self.places]
        uneven = [self.dice.gauss(value, 0.4 if y < 10 else 0.01) for value, (_, y) in zip(clean, self.places)]
        line = [float(y == 7) for _, y in self.places]
        for noisy in uneven, [round(value) for value in self.noisy(clean, 0.3)]:
            self.table([noisy])
            self.succeed(DENOISE)
            self.assertLess(rms(self.columns()[0], clean), 0.6 * rms(noisy, clean))
        self.table([line])
        self.succeed(DENOISE)
        self.assertEqual(self.columns(), [line])

    def test_a_directed_graph_gets_a_warning(self):
        self.table([[0.0, 1.0, 2.0]])
        for edges, warned in (
            ("0,1,1\n1,2,1", 0),
            ("0,1,1\n1,0,1\n2,1,3\n1,2,3", 0),
            ("0,1,1\n1,0,1\n1,2,1", 1),
            ("0,1,1\n1,0,2", 1),
        ):
            self.write("edges.csv", f"source,target,weight\n{edges}\n")
            self.assertEqual(sum("made symmetric" in each for each in self.succeed(FILTER)["warnings"]), warned, edges)
        self.write("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n")
        self.assertIn("differ for 2 of the 2 pairs", self.succeed("spectrum a.mtx out.csv")["warnings"][0])

    def test_wrong_calls(self):
        self.table([self.step])
        self.refuse("denoise sheet.obj out.ply --signal position", "leave out --signal")
        self.refuse(f"{DENOISE} --series yes", "at least three columns")
        self.refuse(f"{DENOISE} --method bilateral", "belong to selvage filter")
        self.refuse(f"{DENOISE} --sigma-space 2", "--sigma-space does not apply")
        self.refuse(f"{DENOISE} --residual values.csv", "would write over")


if __name__ == "__main__":
    unittest.main()
