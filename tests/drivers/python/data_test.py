"""What goes in comes out, as the same kind of thing."""

import pickle
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy
import selvage
from inputs import SIDE, STEP, Case, X, Y, lattice, needs, noisy, rms, sheet

PICTURE = numpy.kron(STEP, numpy.ones((2, 3)))


class Arrays(Case):
    def test_any_type_order_and_stride(self):
        image = numpy.rint(noisy(50 + 40 * PICTURE, 6))
        expected = selvage.denoise(image)
        self.assert_near(expected, 50 + 40 * PICTURE, 1.5)
        frozen = image.copy()
        frozen.flags.writeable = False
        for same in (
            numpy.asfortranarray(image),
            image[::-1].copy()[::-1],
            image.repeat(2, 1)[:, ::2],
            frozen,
            image.tolist(),
        ):
            self.assert_near(selvage.denoise(same), expected, 0)
        for kind in "uint8", "int8", ">i2", "uint64", "float16", ">f4", "longdouble":
            given = image.astype(kind)
            found = selvage.denoise(given)
            self.assertEqual(found.dtype, given.dtype)
            self.assert_near(found, expected, 0.5)
            self.assert_near(given, image, 0)
        self.assertEqual(selvage.filter(image.astype("uint8"), method="blur", operator="high-pass").dtype, float)

    def test_channels_and_spacing_follow_the_axes(self):
        colour = noisy(PICTURE[..., None] * [1, 0.5, -1])
        last = selvage.denoise(colour)
        self.assert_near(last, PICTURE[..., None] * [1, 0.5, -1], 0.05)
        self.assert_near(selvage.denoise(colour.transpose(2, 0, 1), channel_axis=0), last.transpose(2, 0, 1), 0)
        impulse = numpy.zeros((31, 31, 3))
        impulse[15, 15, 1] = 1
        self.assertEqual(selvage.filter(impulse, method="blur")[..., 0].max(), 0)
        blurred = selvage.filter(impulse, method="blur", sigma_space="3u", channel_axis=None, spacing=(2, 1, 1))
        offsets = numpy.arange(-15, 16) ** 2
        variances = [blurred.sum(axes) @ offsets / blurred.sum() for axes in ((1, 2), (0, 2))]
        self.assert_near(variances, [2.25, 9], 0.3)
        self.assertGreater(blurred[..., 0].max(), 0)

    def test_gaps_masks_and_guides(self):
        image, hole = noisy(PICTURE), (PICTURE > 0) & (noisy(0 * PICTURE, 1, 2) > 2)
        found = selvage.denoise(numpy.ma.masked_array(numpy.where(hole, 99, image), hole))
        self.assertTrue((found.mask == hole).all() and (found.data[hole] == 99).all())
        self.assert_near(found[~hole], PICTURE[~hole], 0.05)
        self.assert_near(selvage.denoise(numpy.where(hole, numpy.nan, image), fill=True), PICTURE, 0.07)
        found = selvage.filter(image, guide=PICTURE, mask=PICTURE > 0, sigma_space=4)
        self.assert_near(found[PICTURE == 0], image[PICTURE == 0], 0)
        self.assert_near(found[PICTURE > 0], PICTURE[PICTURE > 0], 0.04)

    def test_the_full_output(self):
        for image, keywords in (noisy(PICTURE), {}), (noisy(STEP).ravel(), {"on": lattice()}):
            result = selvage.denoise(image, full_output=True, **keywords)
            self.assert_near(result.data + result.residual, image, 1e-6)
            self.assert_near(result.noise_map, numpy.full(image.shape, 0.2), 0.03)
            self.assertAlmostEqual(result.parameters["noise"], 0.2, delta=0.03)
            self.assertAlmostEqual(result.measures["change.rms"], rms(result.residual), 5)
            self.assertTrue(result._repr_png_().startswith(b"\x89PNG"))
        result = selvage.filter(
            noisy(PICTURE, 0.02), method="mean-shift", sigma_range=0.3, labels=True, full_output=True
        )
        self.assert_near(result.labels, PICTURE + 1, 0)
        self.assertEqual(result.parameters["sigma_range"], 0.3)


class Shapes(Case):
    def test_a_mesh_a_cloud_and_values_on_them(self):
        vertices, faces = sheet(0.2)
        mesh = selvage.Mesh(vertices, faces, {"level": noisy(STEP).ravel()})
        clean = selvage.denoise(mesh, pin=[0, 5])
        self.assertLess(rms(clean.vertices[:, 2]), 0.08)
        self.assert_near(clean.vertices[[0, 5]], vertices[[0, 5]], 0)
        self.assert_near(clean.faces, faces, 0)
        self.assert_near(mesh.vertices, vertices, 0)
        self.assert_near(selvage.denoise(mesh, signal="level").attributes["level"], STEP.ravel(), 0.06)
        self.assertLess(rms(selvage.denoise(selvage.Cloud(vertices)).points[:, 2]), 0.1)
        self.assert_near(
            selvage.filter(numpy.ones(len(faces)), on=mesh, guide="normals", sigma_space=3), faces[:, 0] * 0 + 1, 1e-6
        )
        self.assertGreater(selvage.compare(mesh, clean)["mean_angle"], 10)
        self.assertEqual(numpy.asarray(selvage.render(mesh, size=(60, 40))).shape, (40, 60, 3))
        dark, light = numpy.zeros((8, 8), numpy.uint8), numpy.full((8, 8), 200, numpy.uint8)
        both = numpy.asarray(selvage.render(dark, beside=light, size=(400, 200), colours="plain"))
        self.assertGreater(int(both[110, 300, 0]) - int(both[110, 100, 0]), 150)
        with tempfile.TemporaryDirectory() as folder:
            selvage.denoise(mesh, report=Path(folder, "page.html"))
            self.assertIn("<canvas", Path(folder, "page.html").read_text())
        self.assertEqual(selvage.histogram(mesh, at=[3, 4]).densities.shape[0], 2)
        self.assertAlmostEqual(selvage.kernel(mesh, at=3).sum(), 1)

    def test_polygons_cells_and_simplices(self):
        corners = numpy.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
        self.assertEqual([len(face) for face in selvage.Mesh(corners, [[0, 1, 2, 3], [0, 1, 5]]).faces], [4, 3])
        cube = selvage.VolumeMesh(corners, [range(8)])
        self.assertEqual(selvage.info(cube)["cells"], 1)
        self.assert_near(selvage.filter(corners[:, 0], on=cube, method="blur", sigma_space=99), [0.5] * 8, 0.01)
        found = selvage.filter(
            [0, 3, 6], on=selvage.Complex([[0, 1, 2]]), elements="edges", method="blur", sigma_space=99
        )
        self.assert_near(found, [3] * 3, 0.01)

    def test_files_and_pickles(self):
        vertices, faces = sheet(0.2)
        with tempfile.TemporaryDirectory() as folder:
            scan, clean, photo = (Path(folder) / name for name in ("scan.ply", "clean.ply", "photo.png"))
            selvage.write(scan, selvage.Mesh(vertices, faces))
            scan.write_bytes(scan.read_bytes().replace(b"element", b"comment kept\nelement", 1))
            selvage.write(clean, selvage.denoise(selvage.read(scan)))
            self.assertIn(b"comment kept", clean.read_bytes())
            self.assert_near(selvage.denoise(scan).vertices, selvage.read(clean).vertices, 1e-5)
            selvage.write(photo, (200 * PICTURE).astype("uint8"))
            self.assert_near(selvage.read(photo), 200 * PICTURE, 0)
            self.assert_near(pickle.loads(pickle.dumps(selvage.read(photo))), 200 * PICTURE, 0)
            for made in (
                selvage.read(scan),
                selvage.Cloud(vertices),
                selvage.Image(PICTURE, (1, 2)),
                selvage.Graph(lattice()),
            ):
                again = pickle.loads(pickle.dumps(made))
                self.assertEqual((type(again), again._repr_png_()), (type(made), made._repr_png_()))

    def test_a_folder(self):
        with tempfile.TemporaryDirectory() as folder:
            scans, clean = Path(folder, "scans"), Path(folder, "clean")
            scans.mkdir()
            selvage.write(scans / "sheet.ply", selvage.Mesh(*sheet(0.2)))
            (scans / "broken.obj").write_text("f 1 2 3\n")
            for resumed in 0, 1:
                with self.assertWarnsRegex(selvage.SelvageWarning, "broken.obj"):
                    found = selvage.denoise(scans, out=clean, strength=1.5)
                self.assertEqual((found["files.input"], found["resumed"]), (["sheet.ply", "broken.obj"], resumed))
            alone = selvage.denoise(scans / "sheet.ply", strength=1.5)
            self.assert_near(selvage.read(clean / "sheet.ply").vertices, alone.vertices, 1e-4)
            with self.assertRaisesRegex(IsADirectoryError, "output must be a folder"):
                selvage.denoise(scans)


class OtherPackages(Case):
    @needs("scipy")
    def test_scipy_opens_the_matrices_that_we_write(self):
        import scipy.io
        import scipy.sparse

        weights = [[0, 2, 0], [2, 0, 0.5], [0, 0.5, 0]]
        with tempfile.TemporaryDirectory() as folder:
            for name, load in ("a.npz", scipy.sparse.load_npz), ("a.mtx", scipy.io.mmread):
                selvage.write(Path(folder, name), selvage.Graph(weights))
                self.assertEqual(load(Path(folder, name)).toarray().tolist(), weights)
                self.assertIsInstance(selvage.read(Path(folder, name)), selvage.Graph)

    @needs("networkx", "pandas")
    def test_graphs_and_tables_are_matched_by_name(self):
        import networkx
        import pandas

        values = noisy(STEP).ravel()
        expected = selvage.denoise(values, on=selvage.Graph(lattice()))
        self.assert_near(expected, STEP.ravel(), 0.04)
        names = [f"n{k}" for k in range(SIDE**2)]
        graph = networkx.relabel_nodes(networkx.Graph(lattice()), dict(enumerate(names)))
        table = pandas.DataFrame({"place": "here", "load": values}, names).sample(frac=1, random_state=1)
        for domain in graph, networkx.to_pandas_edgelist(graph):
            found = selvage.denoise(table, on=domain)
            self.assertEqual(
                (list(found.index), list(found), found["place"].iloc[0]), (list(table.index), list(table), "here")
            )
            self.assert_near(found["load"][names], expected, 0.03)
        self.assertEqual(selvage.denoise(table["load"], on=graph).name, "load")
        networkx.set_node_attributes(graph, dict(zip(names, values)), "load")
        self.assert_near([load for _, load in selvage.denoise(graph, signal="load").nodes(data="load")], expected, 0.03)
        self.assertEqual(graph.nodes["n0"]["load"], values[0])
        with self.assertRaisesRegex(ValueError, "node 'n7' has no value"):
            selvage.denoise(table.rename({"n7": "other"}), on=graph)
        with self.assertWarnsRegex(selvage.SelvageWarning, "made symmetric"):
            selvage.Graph(networkx.DiGraph([(0, 1)]))

        sensors = pandas.DataFrame({"x": X.ravel(), "y": Y.ravel(), "load": values, "name": names})
        self.assert_near(selvage.denoise(sensors, knn=4, signal="load")["load"], STEP.ravel(), 0.05)
        points = selvage.denoise(sensors.assign(z=sheet(0.2)[0][:, 2]))
        self.assertEqual((list(points["name"]), rms(points["z"]) < 0.1), (names, True))

    @needs("trimesh")
    def test_trimesh(self):
        import trimesh

        grey = noisy(80 + 90 * STEP, 10).reshape(-1, 1).repeat(3, 1).astype("uint8")
        mesh = trimesh.Trimesh(*sheet(0.2), vertex_colors=grey, metadata={"name": "kept"}, process=False)
        clean = selvage.denoise(mesh)
        self.assertEqual((type(clean), clean.metadata["name"]), (trimesh.Trimesh, "kept"))
        self.assertLess(rms(clean.vertices[:, 2]), 0.4 * rms(mesh.vertices[:, 2]))
        self.assert_near(clean.visual.vertex_colors, mesh.visual.vertex_colors, 0)
        self.assert_near(selvage.denoise(mesh, signal="color").visual.vertex_colors[:, 0], 80 + 90 * STEP.ravel(), 3)
        self.assertLess(rms(selvage.denoise(trimesh.PointCloud(mesh.vertices)).vertices[:, 2]), 0.1)

    @needs("open3d")
    def test_open3d(self):
        from open3d import geometry, utility

        vertices, faces = sheet(0.2)
        mesh = geometry.TriangleMesh(utility.Vector3dVector(vertices), utility.Vector3iVector(faces))
        clean = selvage.denoise(mesh.compute_vertex_normals())
        self.assertGreater(numpy.asarray(clean.vertex_normals)[:, 2].min(), 0.98)
        self.assert_near(mesh.vertices, vertices, 0)
        warnings.filterwarnings("ignore", ".* held back")
        vertices = numpy.vstack([vertices * [1, 1, 0.5], [5, 5, 30]])
        cloud = geometry.PointCloud(utility.Vector3dVector(vertices)).paint_uniform_color([0.2, 0.4, 0.6])
        clean = selvage.denoise(cloud, outliers="remove")
        self.assertLess(len(clean.points), len(vertices))
        self.assertLess(rms(numpy.asarray(clean.points)[:, 2]), 0.06)
        self.assert_near(clean.colors, [[0.2, 0.4, 0.6]] * len(clean.normals), 1e-12)

    @needs("nibabel")
    def test_nibabel(self):
        import nibabel

        impulse = numpy.zeros((31, 33, 5, 2), "float32")
        impulse[15, 16, :, 1] = 1
        found = selvage.filter(nibabel.Nifti1Image(impulse, numpy.diag([-1, 2, 1, 1])), fwhm=8)
        self.assert_near(found.affine, numpy.diag([-1, 2, 1, 1]), 0)
        values = found.get_fdata()[:, :, 2]
        self.assert_near(values[[19, 15, 15], [16, 18, 16], [1, 1, 0]] / values.max(), [0.5, 0.5, 0], 0.02)


class LowerLevel(Case):
    def setUp(self):
        super().setUp()
        self.matrix = numpy.diag(lattice().sum(1).A1) - lattice().toarray()
        self.values = noisy(STEP, 0.1).ravel()

    def test_a_heat_step_solves_its_system_by_every_solver(self):
        masses = 1 + Y.ravel() / 9
        expected = numpy.linalg.solve(numpy.diag(masses) + 2 * self.matrix, masses * self.values)
        for solver in "auto", "factorisation", "multigrid":
            self.assert_near(
                selvage.HeatStep(selvage.Laplacian(self.matrix, masses), 2, solver=solver)(self.values), expected, 1e-3
            )

    def test_the_filters_keep_edges_in_each_range(self):
        heat = selvage.HeatStep(self.matrix, 3)
        self.assert_near(selvage.mean_shift(heat, selvage.Interval(self.values, 0.2), self.values), STEP.ravel(), 0.03)
        angles = selvage.bilateral(heat, selvage.Circle(30, period=360), 90 * self.values % 360)
        self.assert_near(angles, 90 * STEP.ravel(), 4)
        normals = numpy.column_stack([STEP.ravel(), 1 - STEP.ravel(), 0 * self.values])
        for kind in selvage.Sphere(0.3), selvage.Lines(0.3), selvage.Box(normals, 0.3):
            self.assert_near(selvage.bilateral(heat, kind, self.values, normals), STEP.ravel(), 0.03)

    def test_a_bank_of_functions(self):
        bank = selvage.SpectralFilter(self.matrix, [lambda x: x, lambda x: 1])
        self.assert_near(bank(self.values), numpy.column_stack([self.matrix @ self.values, self.values]), 1e-4)
        self.assert_near(bank.inverse(bank(self.values)), self.values, 1e-4)


if __name__ == "__main__":
    unittest.main()
