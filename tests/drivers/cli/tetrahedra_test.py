"""filter and info on tetrahedral meshes."""

import itertools
import unittest

from running import CommandCase, rms
from tetrahedra_files import CLEAN, CLEAN_CELLS, HEAT, OTHERS, POINTS, STRESS, TETRAHEDRA, msh, vtk, vtu


class Tetrahedra(CommandCase):
    def setUp(self):
        super().setUp()
        for write in vtu, vtk, msh:
            self.store(f"in.{write.__name__}", write())

    def filtered(self, flags, file="in.vtu", ranks=0):
        self.succeed(f"filter {file} out.csv {flags}", ranks)
        return [float(line) for line in self.read("out.csv").splitlines()[1:]]

    def test_each_filter_keeps_the_step_alone_and_in_parts(self):
        for flags, noisy, clean in [
            ("--signal heat", HEAT, CLEAN),
            ("--signal heat --guide side", HEAT, CLEAN),
            ("--on cells --method mean-shift", STRESS[len(OTHERS) :], CLEAN_CELLS[len(OTHERS) :]),
        ]:
            with self.subTest(flags):
                alone = self.filtered(f"{flags} --sigma-range 0.25")
                self.assertLess(rms(alone, clean), rms(noisy, clean) / 2)
                self.assertLess(
                    rms(self.filtered(f"{flags} --sigma-range 0.25 --domain-parts 2", ranks=2), alone), 1e-3
                )

    def test_values_on_edges_are_filtered_as_on_any_complex(self):
        edges = sorted({edge for corners in TETRAHEDRA for edge in itertools.combinations(sorted(corners), 2)})
        self.write("edges.csv", "a,b,v\n" + "".join(f"{a},{b},{k % 2}\n" for k, (a, b) in enumerate(edges)))
        report = self.succeed("filter in.vtu out.csv --on edges --signal edges.csv --method blur")
        self.assertEqual(report["elements"], len(edges))
        self.assertLess(max(abs(float(line.split(",")[2]) - 0.5) for line in self.read("out.csv").split()[1:]), 0.4)

    def test_every_form_changes_only_in_the_filtered_numbers(self):
        heat = self.filtered("--signal heat")
        stress = STRESS[: len(OTHERS)] + self.filtered("--signal stress")
        self.assertEqual(heat[-1], HEAT[-1])
        forms = [(vtu, {})]
        for form, (order, header, compressed) in itertools.product(
            ("binary", "base64", "raw"), [("<", "I", True), (">", "Q", True), (">", "I", False)]
        ):
            forms.append((vtu, dict(form=form, order=order, header=header, compressed=compressed)))
        forms += [(vtk, dict(version=v, order=order)) for v in ("4.2", "5.1") for order in ("", ">")]
        forms += [(msh, dict(version=v, order=order)) for v in ("2.2", "4.1") for order in ("", "<", ">")]
        for k, (write, options) in enumerate(forms):
            with self.subTest(write.__name__, **options):
                file, change = f"a.{write.__name__}", {"heat": heat} if k % 2 else {"stress": stress}
                self.store(file, write(**options))
                self.assertEqual(self.succeed(f"filter {file} {file} --signal {next(iter(change))}")["warnings"], [])
                self.assertEqual(self.load(file), write(**change, **options))

    def test_conversion_keeps_the_data_and_names_what_it_loses(self):
        (warning,) = self.succeed("filter in.msh a.vtk --signal heat")["warnings"]
        self.assertIn("3 cells of lower dimension, the section '$PhysicalNames'", warning)
        self.assertEqual(self.succeed("filter a.vtk b.vtu --signal heat")["warnings"], [])
        self.succeed("filter b.vtu c.msh --signal heat")
        self.assertEqual(self.filtered("--signal stress", "c.msh"), self.filtered("--signal stress"))
        self.assertIn("\n1 4 2 8 8 1 2 7 32\n", self.read("c.msh"))

    def test_a_table_becomes_a_new_array(self):
        self.write("table.csv", "stress\n" + "".join(f"{value}\n" for value in STRESS[len(OTHERS) :]))
        expected = self.filtered("--signal table.csv")
        self.write("none.csv", "0\n" * len(TETRAHEDRA))
        self.store("raw.vtu", vtu(form="raw", compressed=True))
        for file in "in.vtu", "raw.vtu", "in.vtk", "in.msh":
            self.succeed(f"filter {file} {file} --signal table.csv")
            self.assertEqual(self.filtered("--signal stress_filtered --method blur --mask none.csv", file), expected)

    def test_coordinates_move_and_integers_are_rounded(self):
        self.succeed("filter in.vtk out.vtk --signal y --method blur")
        x, y, z = self.succeed("info out.vtk")["minimum"]
        self.assertEqual((x, y > 1, z), (0.5, True, 0.5))
        self.assertIn(
            "fractions of 'side'", self.succeed("filter in.vtu a.vtu --signal side --method blur")["warnings"][0]
        )

    def test_rows_that_gmsh_leaves_out_stay_out(self):
        self.store("a.msh", msh(heat=[None] + HEAT[1:], stress=None))
        self.succeed("filter a.msh b.msh")
        self.assertEqual(self.load("b.msh"), msh(heat=[None] + self.filtered("", "a.msh")[1:], stress=None))

    def test_gmsh_data_for_an_unsaved_element_is_passed_over(self):
        self.store("a.msh", msh().replace(b"\n1\n387\n", b"\n1\n388\n9999 5\n"))
        self.assertIn("not in the mesh", self.succeed("filter a.msh a.vtu --signal stress")["warnings"][0])
        self.assertEqual(self.filtered("--signal stress", "a.msh"), self.filtered("--signal stress"))

    def test_info(self):
        facts = self.succeed("info in.vtk")
        counts = [facts[key] for key in ("vertices", "tetrahedra", "other_cells", "unused_vertices", "inverted")]
        self.assertEqual(counts, [len(POINTS), len(TETRAHEDRA), 3, 1, len(TETRAHEDRA) // 2])
        self.assertAlmostEqual(facts["volume"], 64)
        self.assertEqual(facts["vertex_attributes"], ["the flow", "tint", "uv", "t", "heat"])

    def test_wrong_calls(self):
        self.write("short.csv", "1\n2\n")
        for flags, cause in [
            ("a.vtu", "--signal: heat, side, stress, position"),
            ("a.vtu --signal heat --on corners", "one of vertices, cells"),
            ("a.vtu --signal heat --guide stress", "'stress' does not live on the vertices"),
            ("a.vtu --signal heat --laplacian dec", "does not apply"),
            ("a.vtu --signal short.csv", "2 rows, but the mesh has 126 vertices and 384 cells"),
            ("a.ply --signal heat", "must end in .vtu"),
        ]:
            self.refuse(f"filter in.vtu {flags}", cause)

    def test_bad_files(self):
        packed = vtu(form="raw", compressed=True)
        for name, data, cause in [
            ("a.vtu", vtu().replace(b"1 3 5 10", b"1 3 5 12"), "cell 3 is a hexahedron with 4 nodes"),
            ("a.vtu", vtu().replace(b"1 3 5 10", b"1 3 5 42"), "cell 3 is a polyhedron, which cannot be read"),
            ("a.vtu", vtu().replace(b'Points="126"', b'Points="2000000000"'), "has 378 numbers"),
            ("a.vtu", packed.replace(b"ZLib", b"Zstd"), "the compressor is 'vtkZstdDataCompressor'"),
            ("a.vtu", packed.replace(b"\x78\x01", b"\x78\x02"), "compressed data is damaged"),
            ("a.vtu", packed[:-100], "cut off"),
            ("a.vtk", vtk().replace(b"4 0 1 6 31", b"4 0 1 6 126"), "cell 3 names point 126, but there are 126"),
            ("a.vtk", vtk().replace(b"UNSTRUCTURED_GRID", b"STRUCTURED_POINTS"), "a.vtk:4: expected UNSTRUCTURED_GRID"),
            ("a.vtk", vtk().replace(b"POINTS 126", b"POINTS 2000000000"), "cannot hold"),
            ("a.vtk", vtk(order=">")[:-100], "cut off"),
            ("a.msh", msh().replace(b"\n8 4 2", b"\n8 29 2"), "element 8 is of Gmsh's type 29"),
            ("a.msh", msh().replace(b"\n882 0.5", b"\n883 0.5"), "no node has the tag 882"),
            ("a.msh", msh().replace(b"\n882 0.5", b"\n882 nan"), "a.msh:10: a coordinate is not finite"),
            ("a.msh", msh(version="4"), "version 4 cannot be read"),
        ]:
            with self.subTest(cause):
                self.store(name, data)
                self.refuse(f"info {name}", cause)


if __name__ == "__main__":
    unittest.main()
