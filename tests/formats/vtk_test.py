"""VTK's surfaces, points and Lagrange cells. VTK and meshio make the inputs, and read the outputs."""

import os
import unittest

import numpy as np
from peers import DATA, FormatCase, needs_samples, peer
from vtk_files import fenicsx

BLUR = "--method blur --sigma-space 2"


def vtk(name):
    """One of VTK's classes. Importing all of them would take longer than the tests."""
    modules = "CommonCore", "CommonDataModel", "IOXML", "IOLegacy", "FiltersCore", "FiltersSources"
    return next(filter(None, (getattr(peer(f"vtkmodules.vtk{module}"), f"vtk{name}", None) for module in modules)))


def numbers(array):
    return np.array([array.GetTuple(k) for k in range(array.GetNumberOfTuples())])


def array_of(name, values, kind="Double"):
    array = vtk(f"{kind}Array")()
    array.SetName(name)
    array.SetNumberOfComponents(np.size(values[0]))
    for row in values:
        array.InsertNextTuple(np.atleast_1d(row).tolist())
    return array


def points_of(data):
    return numbers(data.GetPoints().GetData())


def cells_of(data):
    cells = map(data.GetCell, range(data.GetNumberOfCells()))
    return [(cell.GetCellType(), [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]) for cell in cells]


def through(name, data, *switches):
    step = vtk(name)()
    step.SetInputData(data)
    for switch in switches:
        getattr(step, switch)()
    step.Update()
    return step.GetOutput()


def ball(strips=False):
    """A rough sphere with a vertex, a line, and arrays of every role."""
    source = vtk("SphereSource")()
    source.SetThetaResolution(14)
    source.SetPhiResolution(10)
    source.Update()
    data = through("Stripper", source.GetOutput()) if strips else source.GetOutput()
    rng = np.random.default_rng(1)
    points = points_of(data)
    data.GetPoints().SetData(array_of("Points", points + rng.normal(0, 0.01, points.shape), "Float"))
    for put, nodes in (data.SetVerts, [3]), (data.SetLines, [0, 1, 2]):
        cells = vtk("CellArray")()
        cells.InsertNextCell(len(nodes), nodes)
        put(cells)
    on_points = data.GetPointData()
    on_points.SetScalars(array_of("paint", rng.integers(0, 256, points.shape), "UnsignedChar"))
    on_points.SetTCoords(array_of("map", points[:, :2] + 0.5, "Float"))
    on_points.AddArray(array_of("wall heat", rng.normal(size=len(points))))
    on_points.AddArray(array_of("flow", rng.normal(size=points.shape)))
    data.GetCellData().AddArray(array_of("load", rng.normal(size=data.GetNumberOfCells())))
    data.GetFieldData().AddArray(array_of("time", [0.25]))
    return data


class VtkCase(FormatCase):
    def save(self, name, data, *switches, version=None):
        kind = "PolyData" if data.IsA("vtkPolyData") else "UnstructuredGrid"
        writer = vtk(f"{kind}Writer" if name.endswith(".vtk") else f"XML{kind}Writer")()
        writer.SetFileName(self.path(name))
        writer.SetInputData(data)
        for switch in switches:
            getattr(writer, switch)()
        if version:
            writer.SetFileVersion(version)
        self.assertEqual(writer.Write(), 1)

    def open(self, name):
        reader = vtk("DataSetReader" if name.endswith(".vtk") else "XMLGenericDataObjectReader")()
        reader.SetFileName(self.path(name))
        reader.Update()
        return reader.GetOutput()

    def values(self, data, name, cells=False):
        return numbers((data.GetCellData() if cells else data.GetPointData()).GetArray(name))


class Surfaces(VtkCase):
    def test_denoising_changes_only_the_points_and_their_normals(self):
        data = ball()
        for name, switches, version in [
            ("a.vtp", ["SetDataModeToAscii"], None),
            ("a.vtp", ["SetDataModeToBinary", "SetCompressorTypeToLZ4"], None),
            ("a.vtp", ["EncodeAppendedDataOff", "SetCompressorTypeToLZMA", "SetHeaderTypeToUInt64"], None),
            ("a.vtp", ["SetByteOrderToBigEndian"], None),
            ("a.vtk", ["SetFileTypeToASCII"], 42),
            ("a.vtk", ["SetFileTypeToBinary"], 51),
        ]:
            with self.subTest(name=name, switches=switches, version=version):
                self.save(name, data, *switches, version=version)
                self.assertEqual(self.succeed(f"filter {name} o{name} --signal position {BLUR}")["warnings"], [])
                before, after = self.open(name), self.open(f"o{name}")
                self.assertEqual(cells_of(after), cells_of(before))
                self.assertEqual(after.GetFieldData().GetArray("time").GetTuple(0), (0.25,))
                for array in "paint", "map", "wall heat", "flow":
                    np.testing.assert_array_equal(self.values(after, array), self.values(before, array))
                np.testing.assert_array_equal(self.values(after, "load", True), self.values(before, "load", True))
                points = points_of(after)
                self.assertGreater(np.abs(points - points_of(before)).max(), 0.01)
                normals = np.zeros_like(points)
                for _, (a, b, c) in cells_of(after)[2:]:
                    normals[[a, b, c]] += np.cross(points[b] - points[a], points[c] - points[a])
                normals /= np.linalg.norm(normals, axis=1, keepdims=True)
                np.testing.assert_allclose(numbers(after.GetPointData().GetNormals()), normals, atol=1e-4)

    def test_arrays_are_attributes(self):
        self.save("a.vtp", ball())
        facts = self.succeed("info a.vtp")
        names = "nx,ny,nz,red,green,blue,texture_u,texture_v,wall heat,flow_0,flow_1,flow_2".split(",")
        self.assertEqual((facts["vertex_attributes"], facts["face_attributes"]), (names, ["load"]))
        self.assertEqual((facts["faces"], facts["border_edges"]), (224, 0))

    def test_a_cell_array_is_filtered_on_the_faces_alone(self):
        self.save("a.vtk", ball(), "SetFileTypeToBinary", version=42)
        self.succeed(f"filter a.vtk o.vtk --signal load {BLUR}")
        self.succeed(f"filter a.vtk o.npy --signal load {BLUR}")
        before, after = (self.values(self.open(name), "load", True)[:, 0] for name in ("a.vtk", "o.vtk"))
        np.testing.assert_array_equal(after, [*before[:2], *np.load(self.path("o.npy"))])

    def test_new_attributes_are_added(self):
        for name in "a.vtp", "a.vtk":
            self.save(name, ball())
            self.succeed(f"filter {name} o{name} --signal mean-curvature {BLUR}")
            self.assertAlmostEqual(abs(np.median(self.values(self.open(f"o{name}"), "mean_curvature"))), 2, delta=0.5)

    def test_strips_are_triangles_that_share_a_row(self):
        data = ball(strips=True)
        data.GetCellData().SetNormals(array_of("n", [[0, 0, 1]] * data.GetNumberOfCells()))
        self.save("a.vtp", data)
        plain = ball()
        volume = sum(np.linalg.det(points_of(plain)[nodes]) for _, nodes in cells_of(plain)[2:]) / 6
        self.assertAlmostEqual(self.succeed("info a.vtp")["volume"], volume)
        self.assertIn("'load' within a strip", self.succeed(f"filter a.vtp o.vtp --signal load {BLUR}")["warnings"][0])
        self.assertEqual(self.succeed("denoise a.vtp o.vtp --noise 0.1")["warnings"], [])
        after = self.open("o.vtp")
        self.assertEqual(cells_of(after), cells_of(self.open("a.vtp")))
        np.testing.assert_allclose(np.linalg.norm(self.values(after, "n", True), axis=1), 1)

    def test_conversions_carry_the_arrays_and_name_the_rest(self):
        data = ball()
        self.save("a.vtp", data)
        warning = self.succeed(f"filter a.vtp b.ply --signal load {BLUR}")["warnings"][0]
        self.assertIn("2 cells of lower dimension, the field data", warning)
        for name in "c.vtp", "c.vtu", "c.vtk":
            self.assertEqual(self.succeed(f"filter b.ply {name} --signal load {BLUR}")["warnings"], [])
            after = self.open(name)
            self.assertEqual(cells_of(after), cells_of(data)[2:])
            for new, old in ("RGB", "paint"), ("TCoords", "map"), ("Normals", "Normals"), ("flow", "flow"):
                np.testing.assert_array_equal(self.values(after, new), self.values(data, old))
                if name != "c.vtp":
                    np.testing.assert_array_equal(
                        peer("meshio").read(self.path(name)).point_data[new], self.values(data, old)
                    )
        self.assertIn("red", self.succeed("info c.vtk")["vertex_attributes"])
        marked = self.open("c.vtp").GetPointData()
        self.assertEqual((marked.GetScalars().GetName(), marked.GetNormals().GetName()), ("RGB", "Normals"))

    def test_surfaces_by_meshio(self):
        meshio = peer("meshio")
        points = [[0, 0, 0], [1, 0, 0], [1, 1, 0.1], [0, 1, 0], [2, 0.5, 0], [1, -1, 0], [0.5, -2, 0], [0, -1, 0]]
        cells = [("triangle", [[1, 4, 2]]), ("quad", [[0, 1, 2, 3]]), ("polygon", [[1, 0, 7, 6, 5]])]
        for name, other in ("a.vtu", "b.vtk"), ("a.vtk", "b.vtu"):
            meshio.Mesh(points, cells, {"heat": np.arange(8.0)}).write(self.path(name))
            for out in f"o{name}", other:
                self.succeed(f"filter {name} {out} {BLUR}")
                after = meshio.read(self.path(out))
                self.assertEqual([(block.type, block.data.tolist()) for block in after.cells], cells)
                self.assertLess(np.ptp(after.point_data["heat"]), 6)

    def test_far_coordinates_in_single_precision_get_a_warning(self):
        data = ball()
        data.GetPoints().SetData(array_of("Points", points_of(data) + 1e5, "Float"))
        self.save("a.vtp", data)
        self.assertIn("precision", self.succeed(f"filter a.vtp o.vtp --signal position {BLUR}")["warnings"][0])

    def test_points_alone_are_a_cloud(self):
        rng = np.random.default_rng(1)
        points = np.c_[rng.random((400, 2)), rng.normal(0, 0.005, 400)]
        points[7] = 0.5, 0.5, 3
        data = vtk("PolyData")()
        data.SetPoints(vtk("Points")())
        data.GetPoints().SetData(array_of("Points", points))
        data.GetPointData().AddArray(array_of("number", range(400), "Int"))
        for name in "a.vtp", "a.vtk":
            self.save(name, data)
            self.succeed(f"denoise {name} o{name}")
            after = self.open(f"o{name}")
            self.assertEqual(self.values(after, "number")[:, 0].tolist(), list(range(400)))
            self.assertLess(np.delete(points_of(after), 7, 0)[:, 2].std(), 0.003)
        self.succeed("denoise a.vtp fewer.vtp --outliers remove")
        after = self.open("fewer.vtp")
        kept = self.values(after, "number")[:, 0].astype(int)
        self.assertNotIn(7, kept)
        np.testing.assert_allclose(points_of(after), points[kept], atol=0.03)
        self.succeed("noise a.vtp b.vtu --sigma 0.1")
        self.assertEqual(peer("meshio").read(self.path("b.vtu")).point_data["number"].tolist(), list(range(400)))

    def test_compressed_arrays_are_held_to_the_memory_limit(self):
        data = ball()
        zeros = vtk("UnsignedCharArray")()
        zeros.SetNumberOfComponents(100_000)
        zeros.SetNumberOfTuples(data.GetNumberOfPoints())
        zeros.Fill(0)
        data.GetPointData().AddArray(zeros)
        self.save("a.vtp", data)
        self.save("a.vtu", through("AppendFilter", data))
        for name in "a.vtp", "a.vtu":
            self.refuse(f"info {name}", "memory", env={**os.environ, "SELVAGE_MEMORY": "0.05"})

    def test_bad_files(self):
        self.save("a.vtp", ball(), "SetDataModeToAscii")
        self.save("a.vtk", ball(), version=51)
        xml, legacy = self.read("a.vtp"), self.read("a.vtk")
        for name, text, cause in [
            ("b.vtp", xml.replace('Polys="224"', 'Polys="225"'), "has 224 numbers, but should have 225"),
            ("b.vtp", xml.replace("PolyData", "ImageData"), "has no <UnstructuredGrid> or <PolyData>"),
            ("b.vtk", legacy.replace("\n0 3 6 ", "\n0 6 3 "), "cell 3 has its corners from 10 to 7"),
            ("b.vtk", legacy.replace("CELL_DATA 226", "CELL_DATA 224"), "data for 224 cells, but there are 226"),
            ("b.pvd", "<VTKFile/>", "only lists others"),
        ]:
            self.write(name, text)
            self.refuse(f"info {name}", cause)

    @needs_samples
    def test_a_public_sample(self):
        self.store("a.vtp", (DATA / "vtk/Bunny.vtp").read_bytes())
        self.succeed("denoise a.vtp o.vtp --noise 0.1")
        before, after = self.open("a.vtp"), self.open("o.vtp")
        self.assertEqual(cells_of(after), cells_of(before))
        self.assertFalse(np.array_equal(points_of(after), points_of(before)))


class CurvedCells(VtkCase):
    def reference_nodes(self, shape, count):
        """Where VTK itself puts the nodes of one cell."""
        cell = vtk(shape)()
        if shape.startswith("Lagrange"):
            cell.GetPointIds().SetNumberOfIds(count)
            cell.GetPoints().SetNumberOfPoints(count)
            if hasattr(cell, "SetUniformOrderFromNumPoints"):
                cell.SetUniformOrderFromNumPoints(count)
            cell.Initialize()
        return np.reshape(cell.GetParametricCoords(), (-1, 3)), cell.GetCellType()

    def test_the_parts_of_a_face_fill_it(self):
        for shape, count, faces, area in [
            *(("LagrangeTriangle", (n + 1) * (n + 2) // 2, n * n, 0.5) for n in (1, 6)),
            *(("LagrangeQuadrilateral", (n + 1) ** 2, n * n, 1) for n in (1, 4)),
            ("QuadraticTriangle", 6, 4, 0.5),
            ("BiQuadraticTriangle", 7, 3, 0.5),
            ("QuadraticQuad", 8, 5, 1),
            ("BiQuadraticQuad", 9, 4, 1),
            ("QuadraticLinearQuad", 6, 2, 1),
            ("Pixel", 4, 1, 1),
        ]:
            with self.subTest(shape=shape, count=count):
                self.write("a.vtu", fenicsx(*self.reference_nodes(shape, count)))
                self.succeed(f"filter a.vtu o.vtp {BLUR}")
                flat = self.open("o.vtp")
                polygons = [points_of(flat)[nodes] for _, nodes in cells_of(flat)]
                areas = [np.cross(each, np.roll(each, -1, 0))[:, 2].sum() / 2 for each in polygons]
                self.assertEqual((len(areas), min(areas) > 0), (faces, True))
                self.assertAlmostEqual(sum(areas), area)

    def test_the_parts_of_a_solid_fill_it(self):
        for shape, count, cells, volume in [
            ("Tetra", 10, 1, 1 / 6),
            ("Tetra", 165, 512, 1 / 6),
            ("Hexahedron", 27, 1, 1),
            ("Hexahedron", 125, 64, 1),
            ("Wedge", 18, 1, 0.5),
        ]:
            nodes, kind = self.reference_nodes(f"Lagrange{shape}", count)
            orders = [nodes]
            if shape == "Hexahedron":
                # The order of VTK 8, in which the last two edges have changed places.
                inner = round(count ** (1 / 3)) - 2
                third, fourth, end = (8 + k * inner for k in (10, 11, 12))
                orders.append(np.r_[nodes[:third], nodes[fourth:end], nodes[third:fourth], nodes[end:]])
            for points in orders:
                with self.subTest(shape=shape, count=count):
                    self.write("a.vtu", fenicsx(points, kind))
                    facts = self.succeed("info a.vtu")
                    self.assertEqual((facts["cells"], facts["inverted"], facts["other_cells"]), (cells, 0, 0))
                    self.assertAlmostEqual(facts["volume"], volume)

    def test_the_cells_stay_whole_in_the_same_format(self):
        for shape, count in ("LagrangeTetra", 20), ("LagrangeTriangle", 10):
            self.write("a.vtu", fenicsx(*self.reference_nodes(shape, count)))
            self.succeed(f"filter a.vtu o.vtu {BLUR}")
            after = self.open("o.vtu")
            self.assertEqual(cells_of(after), cells_of(self.open("a.vtu")))
            self.assertLess(np.ptp(self.values(after, "u")), 0.99)

    def test_other_cells_are_refused(self):
        nodes, kind = self.reference_nodes("LagrangeQuadrilateral", 16)
        self.write("a.vtu", fenicsx(nodes[:12], kind))
        self.refuse("info a.vtu", "cell 0 is a Lagrange cell of 12 nodes")
        self.write("a.vtu", fenicsx(nodes, 77))
        self.refuse("info a.vtu", "cell 0 is of VTK's type 77")
        degrees = '<CellData><DataArray type="Int8" Name="HigherOrderDegrees" NumberOfComponents="3">1 7 0</DataArray>'
        self.write("a.vtu", fenicsx(nodes, kind).replace("<CellData>", degrees))
        self.refuse("info a.vtu", "cell 0 has another order along each axis")


if __name__ == "__main__":
    unittest.main()
