"""Volume meshes of any cells, and noise, compare and render on them."""

import itertools
import unittest

from picture_colours import colour_at, pixels
from running import CommandCase, rms

SIDE = 5
POINTS = [(x, y, z) for z, y, x in itertools.product(range(SIDE), repeat=3)]
STEP = [float(x > 1) for x, _, _ in POINTS]
ORIGINS = [p for p, point in enumerate(POINTS) if max(point) < SIDE - 1]
VOXEL = [x + SIDE * (y + SIDE * z) for z, y, x in itertools.product(range(2), repeat=3)]
HEXAHEDRON = [VOXEL[k] for k in (0, 1, 3, 2, 4, 5, 7, 6)]
CORNERS = {
    "tetrahedron": [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2)],
    "pyramid": [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (1, 1, 3)],
    "wedge": [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (0, 2, 2)],
    "hexahedron": [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)],
}


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def legacy(points, cells, on_points=None, on_cells=None):
    """Each cell is its type and its nodes."""
    text = f"# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {len(points)} double\n"
    text += lines(points) + f"CELLS {len(cells)} {sum(1 + len(nodes) for _, nodes in cells)}\n"
    text += lines([len(nodes), *nodes] for _, nodes in cells) + f"CELL_TYPES {len(cells)}\n"
    text += lines([kind] for kind, _ in cells)
    for section, name, values in ("POINT", "heat", on_points), ("CELL", "load", on_cells):
        if values:
            text += f"{section}_DATA {len(values)}\nSCALARS {name} double\nLOOKUP_TABLE default\n"
            text += lines([f"{value:g}"] for value in values)
    return text


def block(kind=12, heat=STEP):
    """A quadrangle, and then 64 cubes."""
    cubes = [(kind, [p + step for step in (VOXEL if kind == 11 else HEXAHEDRON)]) for p in ORIGINS]
    return legacy(POINTS, [(9, HEXAHEDRON[:4])] + cubes, heat, [7] + [POINTS[p][1] for p in ORIGINS])


class VolumeMesh(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("in.vtk", block())

    def column(self, name):
        return [float(line) for line in self.read(name).split()[1:]]

    def test_hexahedra_voxels_and_lagrange_cells_are_alike(self):
        results = []
        for kind in 12, 11, 72:
            self.write("a.vtk", block(kind))
            facts = self.succeed("info a.vtk")
            self.assertEqual([facts[key] for key in ("cells", "tetrahedra", "other_cells", "inverted")], [64, 0, 1, 0])
            self.assertEqual(facts["cell_types"], ["hexahedron"])
            self.assertAlmostEqual(facts["volume"], 64)
            self.succeed("filter a.vtk out.csv --signal heat --method blur")
            results.append(self.column("out.csv"))
        self.assertEqual(results, 3 * results[:1])
        self.assertLess(rms(results[0], 25 * results[0][:5]), 1e-3)
        self.assertTrue(0.1 < results[0][1] < 0.5 < results[0][2] < 0.9)

    def test_all_but_the_filtered_numbers_is_kept(self):
        self.write("a.vtk", block(11))
        self.assertEqual(self.succeed("filter a.vtk b.vtk --signal load --method blur")["warnings"], [])
        before, after = (self.read(name).splitlines() for name in ("a.vtk", "b.vtk"))
        self.assertEqual(before[:-64], after[:-64])
        self.assertGreater(float(after[-64]), 0.3)

    def test_gmsh_nodes_are_put_in_the_order_of_vtk(self):
        for shape, kind, volume, middles in [
            ("tetrahedron", 11, 4 / 3, "01 12 20 30 32 31"),
            ("pyramid", 14, 4, "01 03 04 12 14 23 24 34 0123"),
            ("wedge", 13, 4, "01 02 03 12 14 25 34 35 45 0143 0253 1254"),
            ("hexahedron", 12, 8, "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567"),
        ]:
            with self.subTest(shape):
                corners = CORNERS[shape]
                means = [[sum(corners[int(k)][c] for k in w) / len(w) for c in range(3)] for w in middles.split()]
                nodes = [[k + 1, *point] for k, point in enumerate(corners + means)]
                element = f"1 {kind} 0 " + lines([range(1, len(nodes) + 1)])
                text = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(nodes)}\n{lines(nodes)}$EndNodes\n"
                self.write("a.msh", f"{text}$Elements\n1\n{element}$EndElements\n")
                self.succeed("noise a.msh a.vtu --signal x --sigma 1e-12")
                for name in "a.msh", "a.vtu":
                    self.assertAlmostEqual(self.succeed(f"info {name}")["volume"], volume)

    def test_a_wedge_is_turned_between_gmsh_and_vtk(self):
        self.write("a.vtk", legacy(CORNERS["wedge"], [(13, (0, 2, 1, 3, 5, 4))], [0] * 6))
        self.succeed("filter a.vtk a.msh --method blur")
        self.assertIn("\n1 6 2 0 1 1 2 3 4 5 6\n", self.read("a.msh"))

    def test_prisms(self):
        for kind, area, base in [
            (15, 5, [(0, 0), (2, 0), (2, 2), (1, 3), (0, 2)]),
            (16, 6, [(0, 0), (1, -1), (2, 0), (2, 2), (1, 3), (0, 2)]),
        ]:
            n = len(base)
            points = [(x, y, z) for z in range(3) for x, y in base]
            self.write("a.vtk", legacy(points, [(kind, range(k, k + 2 * n)) for k in (0, n)], on_cells=[0, 3]))
            self.assertAlmostEqual(self.succeed("info a.vtk")["volume"], 2 * area)
            # With t = 1/2 and a weight equal to the mass, the difference is halved.
            self.succeed("filter a.vtk out.csv --method blur --sigma-space 1u")
            self.assertLess(rms(self.column("out.csv"), [0.75, 2.25]), 1e-3)
            self.refuse("filter a.vtk a.msh", "agonal prism: write .vtu or .vtk")

    def test_noise_compare_and_filter(self):
        self.succeed("noise in.vtk noisy.vtu --signal heat --sigma 10%")
        self.succeed("noise in.vtk noisy.csv --signal heat --sigma 0.1")
        error = rms(self.column("noisy.csv"), STEP)
        self.assertAlmostEqual(error, 0.1, delta=0.02)
        for files in "noisy.vtu in.vtk", "noisy.csv in.vtk", "in.vtk noisy.csv":
            self.assertAlmostEqual(self.succeed(f"compare {files} --signal heat")["rms_error"], error)
        self.assertEqual(self.succeed("compare noisy.vtu in.vtk --on cells")["max_error"], 0)
        self.succeed("filter noisy.vtu clean.msh --signal heat --sigma-range 0.25")
        self.assertLess(self.succeed("compare clean.msh in.vtk --signal heat")["rms_error"], error / 2)

    def test_a_picture_shows_the_boundary_in_colour(self):
        def seen(flags, x, y):
            self.succeed(f"render in.vtk a.png --view 0,0 --size 200x200 {flags}")
            return colour_at(pixels(self, "a.png"), x, y)

        self.assertEqual([seen("--signal heat", x, 100) for x in (3, 30, 170)], ["white", "violet", "yellow"])
        self.assertEqual([seen("--signal load", 100, y) for y in (30, 170)], ["yellow", "violet"])
        self.assertEqual([seen("--signal position --columns 2", 30, y) for y in (20, 180)], ["yellow", "violet"])
        self.assertNotEqual(seen("", 100, 100), "white")

    def test_a_kernel_needs_no_signal_where_none_matters(self):
        self.assertEqual(self.succeed("kernel in.vtk a.csv --at 62 --method blur")["elements"], 125)
        weights = [float(word) for word in self.read("a.csv").split()[-125:]]
        for step in -1, SIDE, SIDE * SIDE:
            self.assertAlmostEqual(weights[62 + step], weights[63], 4)
        self.assertEqual(self.succeed("kernel in.vtk a.csv --at 3 --guide load")["elements"], 64)
        self.assertEqual(self.succeed("kernel in.vtk a.csv --at 3")["elements"], 125)

    def test_wrong_calls(self):
        self.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        self.write("cubic.vtk", legacy(POINTS, [(73, range(40))]))
        self.write("one.vtk", legacy(CORNERS["wedge"], [(13, range(6))], [0] * 6))
        for line, cause in [
            ("info cubic.vtk", "cell 0 is a Lagrange cell of 40 nodes, which cannot be read"),
            ("noise in.vtk a.vtk --sigma 1", "say what to add noise to with --signal: heat, load"),
            ("noise in.vtk a.vtk --sigma 1 --signal heat --direction normal", "does not apply to a volume mesh"),
            ("compare in.vtk a.obj", "in.vtk is a volume mesh and a.obj is a mesh"),
            ("compare in.vtk one.vtk --signal heat", "one has 125 rows of 1 values, and the other 6"),
            ("compare in.vtk one.vtk --signal load", "one.vtk: the mesh has no 'load'"),
            ("render in.vtk a.png --signal position --columns 4", "from 1 to 3"),
            ("filter in.vtk a.csv --on edges --signal a.csv", "needs 4-node tetrahedra, but cell 0 is a hexahedron"),
        ]:
            self.refuse(line, cause)


if __name__ == "__main__":
    unittest.main()
