"""`filter --response`, `filter --fwhm`, `spectrum`, and `kernel` with no signal."""

import math
import unittest

from image_files import npy, read_npy
from lattice_graphs import LatticeCase
from running import rms

FILTER = "filter edges.csv out.csv --signal values.csv"
SIDE = 12


def eigenvalue(half_waves):
    return 2 - 2 * math.cos(math.pi * half_waves / SIDE)


class Spectra(LatticeCase):
    def setUp(self):
        super().setUp()
        self.places = self.lattice(SIDE)
        self.wave = [math.cos(math.pi * 5 * (x + 0.5) / SIDE) for x, _ in self.places]
        self.table([self.wave])

    def assert_gain(self, found, gain):
        self.assertLess(rms(found, [gain * value for value in self.wave]), 2e-5)

    def test_an_eigenvector_is_multiplied_by_its_gain(self):
        at = eigenvalue(5)
        self.write("gains.csv", "eigenvalue,gain\n0,0\n8,4\n")
        for response, gain in (
            ("heat:0.5", math.exp(-at / 2)),
            ("tikhonov:2", 1 / (1 + 2 * at)),
            ("high-pass:0.5", 1),
            ("gains.csv", at / 2),
        ):
            report = self.succeed(f"{FILTER} --response {response}")
            self.assert_gain(self.columns()[0], gain)
            self.assertLess(report["polynomial_error"], 1e-3)
            self.assertEqual((report["parameters"]["laplacian"], report["warnings"]), ("combinatorial", []))
        self.succeed(f"{FILTER} --response gains.csv --domain-parts 3", ranks=3)
        self.assert_gain(self.columns()[0], at / 2)
        self.store("image.npy", npy(self.wave, (SIDE, SIDE)))
        self.succeed("filter image.npy out.npy --response gains.csv --domain-parts 2", ranks=2)
        self.assert_gain(read_npy(self.load("out.npy")), at / 2)

    def test_an_isolated_node_has_the_gain_at_zero_and_a_gap_stays(self):
        self.table([[*self.wave, 7.0], [math.nan, *self.wave]])
        self.succeed(f"{FILTER} --response high-pass:0.5")
        whole, holed = self.columns()
        self.assert_gain(whole[:-1], 1)
        self.assertAlmostEqual(whole[-1], 0, 3)
        self.assertEqual([k for k, value in enumerate(holed) if math.isnan(value)], [0])

    def test_wavelets_and_their_inverse(self):
        for bank in "mexican-hat:4", "meyer:4":
            self.succeed(f"filter edges.csv bands.csv --signal values.csv --response {bank}")
            self.assertTrue(self.read("bands.csv").startswith("node,band_0,band_1,band_2,band_3\n"))
            self.succeed(f"filter edges.csv out.csv --signal bands.csv --response {bank} --inverse")
            self.assert_gain(self.columns()[0], 1)
        self.refuse(f"{FILTER} --response meyer:4 --inverse", "each channel must have 4")
        self.refuse(f"{FILTER} --response heat:5 --inverse", "cannot be undone")
        self.write("flow.csv", "from,to,flow\n" + "".join(f"{k + 1},{k},{k % 5}\n" for k in range(11)))
        self.write("path.simplices", "".join(f"{k} {k + 1}\n" for k in range(11)))
        wavelets = "--on edges --laplacian hodge --response meyer:3"
        self.succeed(f"filter path.simplices bands.csv --signal flow.csv {wavelets}")
        self.succeed(f"filter path.simplices out.npy --signal bands.csv {wavelets} --inverse")
        self.assertLess(rms(read_npy(self.load("out.npy")), [-(k % 5) for k in range(11)]), 1e-3)

    def test_a_jump_or_a_short_table_gets_a_warning(self):
        self.write("gains.csv", "eigenvalue,gain\n0,1\n1,1\n1,0\n2,0\n")
        steep, short = self.succeed(f"{FILTER} --response gains.csv")["warnings"]
        self.assertIn("too steep", steep)
        self.assertIn("ends at 2", short)

    def test_the_spectrum_of_each_laplacian(self):
        expected = [0, eigenvalue(1), eigenvalue(1), 2 * eigenvalue(1)]
        self.store("image.npy", npy(self.wave, (SIDE, SIDE)))
        for name in "image.npy", "edges.csv":
            self.assertLess(
                rms(self.succeed(f"spectrum {name} out.npy --count 4", ranks=2)["eigenvalues"], expected), 1e-9
            )
        # The sheet is 11 wide, and its waves are those of a square.
        self.assertAlmostEqual(
            self.succeed("spectrum sheet.obj out.ply --count 2")["eigenvalues"][1], (math.pi / 11) ** 2, 2
        )
        walk, normalised = (
            self.succeed(f"spectrum edges.csv out.csv --count 144 --laplacian {kind}")["eigenvalues"]
            for kind in ("random-walk", "normalised")
        )
        self.assertLess(rms(walk, normalised), 1e-9)
        self.assertAlmostEqual(walk[-1], 2)
        self.assertTrue(self.read("out.csv").startswith("node,eigenvector_0,eigenvector_1,"))
        self.assertEqual(
            [line.partition(",")[0] for line in self.read("out.csv").split()[1:]], list(map(str, range(144)))
        )

    def test_the_fourier_transform_and_its_inverse(self):
        self.succeed("spectrum edges.csv vectors.csv --count 30 --signal values.csv --transform found.csv")
        eigenvalues, coefficients = self.columns("found.csv")
        own = sum(c * c for at, c in zip(eigenvalues, coefficients) if abs(at - eigenvalue(5)) < 1e-9)
        self.assertAlmostEqual(own, SIDE * SIDE / 2)
        self.succeed("spectrum edges.csv out.csv --inverse-of found.csv")
        self.assert_gain(self.columns()[0], 1)
        header, *rows = self.read("values.csv").splitlines(keepends=True)
        self.write("turned.csv", header + "".join(rows[50:] + rows[:50]))
        self.succeed("spectrum edges.csv vectors.csv --count 30 --signal turned.csv --transform found.csv")
        self.succeed("spectrum edges.csv out.csv --inverse-of found.csv")
        self.assert_gain(self.columns()[0], 1)
        self.refuse("spectrum edges.csv out.csv --inverse-of found.csv --laplacian normalised", "are not those of")

    def test_the_width_at_half_height_is_as_asked(self):
        side, centre = 51, 25 * 51 + 25
        impulse = [float(k == centre) for k in range(len(self.lattice(side)))]
        self.store("image.npy", npy(impulse, (side, side)))
        self.store("impulse.npy", npy(impulse, (side * side,)))
        for words, spacing in (
            ("image.npy --pixel-size 0.5,1", 0.5),
            ("image.npy --blur heat", 1),
            ("sheet.obj --signal impulse.npy", 1),
        ):
            name, _, flags = words.partition(" ")
            self.succeed(f"filter {name} out.npy {flags} --fwhm 10", ranks=2)
            row = read_npy(self.load("out.npy"))[centre : centre + 25]
            last = max(k for k, value in enumerate(row) if value > row[0] / 2)
            width = 2 * spacing * (last + (row[last] - row[0] / 2) / (row[last] - row[last + 1]))
            self.assertAlmostEqual(width, 10, delta=0.3, msg=words)
        self.assertIn("no close Gaussian", self.succeed("filter image.npy out.npy --fwhm 1")["warnings"][0])

    def test_a_kernel_needs_no_signal(self):
        self.succeed("kernel edges.csv with.csv --at 30 --signal values.csv --method blur")
        self.succeed("kernel edges.csv out.csv --at 30")
        self.assertLess(rms(self.columns()[0], self.columns("with.csv")[0]), 1e-6)

    def test_wrong_calls(self):
        self.write("falls.csv", "eigenvalue,gain\n2,1\n1,0\n")
        self.refuse(f"{FILTER} --response warm:1", "heat:T, tikhonov:T")
        self.refuse(f"{FILTER} --response falls.csv", "falls.csv: the eigenvalues of a response must rise")
        self.refuse(f"{FILTER} --response heat:1 --sigma-space 2", "--sigma-space does not apply to --response")
        self.refuse(f"{FILTER} --inverse", "--inverse does not apply")
        self.refuse(f"{FILTER} --fwhm 3 --method median", "--fwhm is the width of --method blur")
        self.refuse("spectrum edges.csv out.csv --count 145", "but there are 144")
        self.refuse("spectrum edges.csv edges.csv", "would write over")
        self.refuse("spectrum edges.csv out.csv --transform found.csv", "--signal")


if __name__ == "__main__":
    unittest.main()
