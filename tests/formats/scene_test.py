"""glTF and 3MF, against trimesh."""

import io
import os
import re
import shutil
import subprocess
import unittest
import zipfile

import scene_files
from peers import DATA, FormatCase, needs_samples, peer

np, trimesh = peer("numpy"), peer("trimesh")


def noisy_ball():
    ball = trimesh.creation.icosphere(3)
    noise = np.random.default_rng(1).normal(0, 0.02, (len(ball.vertices), 1))
    return trimesh.Trimesh(ball.vertices * (1 + noise), ball.faces, process=False)


def roughness(points):
    return np.linalg.norm(points, axis=1).std()


class SceneCase(FormatCase):
    def opened(self, name):
        """As one mesh in the scene's coordinates."""
        return trimesh.load(self.path(name), force="mesh", process=False)

    def as_read(self, name):
        self.succeed(f"noise {name} as_read.ply --sigma 0")
        return self.opened("as_read.ply")


class Gltf(SceneCase):
    def test_points_alone_are_a_cloud(self):
        random = np.random.default_rng(2)
        points = random.normal(size=(6000, 3))
        points *= (1 + random.normal(0, 0.01, (6000, 1))) / np.linalg.norm(points, axis=1, keepdims=True)
        points[0] = 5, 5, 5
        colours = np.c_[random.integers(0, 256, (6000, 3)), np.full(6000, 255)].astype(np.uint8)
        trimesh.PointCloud(points, colours).export(self.path("in.glb"))

        def opened(name):
            return next(iter(trimesh.load(self.path(name)).geometry.values()))

        self.succeed("denoise in.glb out.gltf")
        self.assertLess(roughness(opened("out.gltf").vertices[1:]), 0.005)
        np.testing.assert_array_equal(opened("out.gltf").colors, colours)
        self.succeed("denoise in.glb fewer.glb --outliers remove")
        self.assertLess(np.abs(opened("fewer.glb").vertices).max(), 1.1)
        self.succeed("noise in.glb points.ply --sigma 0")
        self.succeed("noise points.ply new.glb --sigma 0")
        np.testing.assert_allclose(opened("new.glb").vertices, points, atol=1e-6)

    def textured_ball(self):
        """The two halves are charts, so the vertices between them are stored twice."""
        ball = noisy_ball()
        halves = ball.triangles_center[:, :1] > 0
        keys, faces = np.unique(2 * ball.faces + halves, return_inverse=True)
        picture = peer("PIL.Image").fromarray(np.random.default_rng(2).integers(0, 255, (16, 16, 3), np.uint8))
        visual = trimesh.visual.TextureVisuals(uv=ball.vertices[keys // 2, 1:] / 3 + [0.45, 0.37], image=picture)
        normals = ball.vertex_normals[keys // 2]
        return (
            trimesh.Trimesh(
                ball.vertices[keys // 2], faces.reshape(-1, 3), None, normals, visual=visual, process=False
            ),
            keys // 2,
        )

    def test_a_textured_scan_is_denoised_and_keeps_its_texture_and_seams(self):
        ball, originals = self.textured_ball()
        scene, turn = trimesh.Scene(), trimesh.transformations.rotation_matrix(1, [1, 2, 3], [5, 0, 0])
        scene.add_geometry(ball, transform=turn, node_name="scan")
        self.store("in.glb", scene.export(file_type="glb", include_normals=True))
        for name in "out.glb", "out.gltf":
            self.assertEqual(self.succeed(f"denoise in.glb {name}")["warnings"], [])
            result = trimesh.load(self.path(name), process=False)
            (mesh,) = result.geometry.values()
            np.testing.assert_allclose(result.graph["scan"][0], turn, atol=1e-12)
            self.assertLess(roughness(mesh.vertices), 0.4 * roughness(ball.vertices))
            np.testing.assert_array_equal(mesh.faces, ball.faces)
            np.testing.assert_allclose(mesh.visual.uv, ball.visual.uv, atol=1e-6)
            np.testing.assert_array_equal(mesh.visual.material.baseColorTexture, ball.visual.material.image)
            first_copies = np.searchsorted(originals, originals)
            for values in mesh.vertices, mesh.vertex_normals:
                np.testing.assert_array_equal(values, values[first_copies])
            self.assertGreater((mesh.vertex_normals * mesh.vertices).sum(1).min(), 0.95)
        document, _ = scene_files.split_glb(self.load("out.glb"))
        positions = document["accessors"][document["meshes"][0]["primitives"][0]["attributes"]["POSITION"]]
        np.testing.assert_array_equal([positions["min"], positions["max"]], mesh.bounds)
        self.assertLess(len(self.load("out.glb")), 1.02 * len(self.load("in.glb")))

    def test_a_texture_is_filtered_on_a_glb_as_on_an_obj(self):
        ball, _ = self.textured_ball()
        ball.export(self.path("ball.glb"))
        ball.export(self.path("ball.obj"), digits=12)
        ball.visual.material.image.save(self.path("in.png"))
        for kind in "glb", "obj":
            self.succeed(f"filter in.png {kind}.npy --mesh ball.{kind} --method blur")
        np.testing.assert_allclose(np.load(self.path("glb.npy")), np.load(self.path("obj.npy")), atol=2)

    def test_transforms_strips_and_sparse_values_are_read(self):
        self.store("in.glb", scene_files.square().glb())
        mesh, square = self.as_read("in.glb"), np.reshape(scene_files.SQUARE, (4, 3))
        np.testing.assert_allclose(mesh.vertices, np.vstack([square * [1, -2, 1], square * [-1, -2, -1]]), atol=1e-7)
        self.assertEqual(mesh.faces.tolist(), [[0, 2, 1], [2, 3, 1], [4, 6, 5], [5, 6, 7]])
        self.assertEqual(mesh.metadata["_ply_raw"]["vertex"]["data"]["SIZE"][:4].ravel().tolist(), [1, 2, 9, 4])

    def test_meshes_that_share_an_accessor_move_apart_and_the_unknown_is_kept(self):
        asset = scene_files.square()
        asset.json["nodes"][1]["translation"] = [0, 0, 5]
        asset.json |= {"extensions": {"VENDOR_thing": {"bufferView": asset.view(b"secret")}}, "odd": [1, {"a": 2}]}
        self.store("in.glb", asset.glb())
        for name in "out.glb", "out.ply":
            self.succeed(f"noise in.glb {name} --sigma 0.1")
        np.testing.assert_allclose(self.as_read("out.glb").vertices, self.opened("out.ply").vertices, atol=1e-5)
        document, data = scene_files.split_glb(self.load("out.glb"))
        view = document["bufferViews"][document["extensions"]["VENDOR_thing"]["bufferView"]]
        self.assertEqual((document["odd"], data[view["byteOffset"] :][:6]), (asset.json["odd"], b"secret"))
        normals, tangents = (
            np.frombuffer(data, "<f4", 4 * width, document["bufferViews"][k]["byteOffset"]).reshape(4, -1)
            for k, width in ((1, 3), (2, 4))
        )
        self.assertGreater(abs(normals[:, 0]).max(), 0.01)
        np.testing.assert_allclose((normals * tangents[:, :3]).sum(1), 0, atol=1e-6)

    def test_every_instance_is_read_and_the_first_is_written(self):
        asset = scene_files.square()
        asset.scene({"mesh": 1}, {"mesh": 1, "translation": [5, 0, 0]})
        self.store("in.glb", asset.glb())
        self.assertEqual(self.succeed("noise in.glb out.glb --sigma 0")["warnings"], [])
        self.assertIn(
            "differences between the instances", self.succeed("noise in.glb out.glb --sigma 0.1")["warnings"][0]
        )
        self.succeed("noise in.glb out.ply --sigma 0.1")
        first = self.opened("out.ply").vertices[:4]
        np.testing.assert_allclose(self.as_read("out.glb").vertices, [*first, *first + [5, 0, 0]], atol=1e-5)

    def test_quantised_positions_become_floats(self):
        ball, asset = noisy_ball(), scene_files.Gltf()
        positions = asset.accessor(np.int16(100 * ball.vertices).ravel(), 3, "h")
        asset.mesh({"attributes": {"POSITION": positions}, "indices": asset.accessor(ball.faces.ravel(), 1, "H")})
        asset.scene({"mesh": 0, "scale": [0.01] * 3})
        self.store("in.glb", asset.glb())
        for name in "out.glb", "out.ply":
            self.succeed(f"denoise in.glb {name}")
        np.testing.assert_allclose(self.opened("out.glb").vertices, self.opened("out.ply").vertices, atol=1e-5)

    @unittest.skipUnless(shutil.which("draco_encoder") or os.environ.get("CI"), "draco_encoder is not installed")
    def test_draco_is_decoded(self):
        ball, asset = noisy_ball(), scene_files.Gltf()
        ball.export(self.path("ball.ply"))
        subprocess.run(
            "draco_encoder -i ball.ply -o ball.drc -qp 16".split(), cwd=self.folder, check=True, capture_output=True
        )
        name = "KHR_draco_mesh_compression"
        packing = {name: {"bufferView": asset.view(self.load("ball.drc")), "attributes": {"POSITION": 0}}}
        asset.json["accessors"] = [
            {"componentType": 5126, "count": len(ball.vertices), "type": "VEC3"},
            {"componentType": 5123, "count": ball.faces.size, "type": "SCALAR"},
        ]
        asset.json |= {"extensionsUsed": [name], "extensionsRequired": [name]}
        asset.mesh({"attributes": {"POSITION": 0}, "indices": 1, "extensions": packing})
        asset.scene({"mesh": 0})
        self.store("in.glb", asset.glb())
        self.assertEqual(
            self.succeed("noise in.glb out.glb --sigma 0")["warnings"], ["out.glb does not keep: Draco compression"]
        )
        self.assertAlmostEqual(self.opened("out.glb").volume, ball.volume, 3)
        self.assertNotIn(b"draco", self.load("out.glb").lower())

    def test_colours_are_filtered_and_new_values_are_added(self):
        ball = noisy_ball()
        ball.visual.vertex_colors = np.random.default_rng(3).integers(100, 156, (len(ball.vertices), 3))
        ball.export(self.path("in.glb"))
        self.succeed("filter in.glb out.glb --signal color --method blur")
        self.assertLess(self.opened("out.glb").visual.vertex_colors[:, :3].std(), 6)
        self.assertAlmostEqual(self.opened("out.glb").visual.vertex_colors[:, :3].mean(), 128, delta=2)
        self.succeed("filter in.glb out.glb --signal mean-curvature")
        self.assertIn("mean_curvature", self.succeed("info out.glb")["vertex_attributes"])
        self.refuse("filter in.glb out.glb --signal normals", "cannot hold")

    def test_buffers_beside_the_file_come_inside_and_images_stay_linked(self):
        asset = scene_files.square()
        asset.json["images"] = [{"uri": "a%20b.png"}]
        self.store("in.gltf", asset.text(uri="my%20data.bin"))
        self.refuse("info in.gltf", "it needs 'my data.bin'")
        self.store("my data.bin", asset.data)
        self.store("a b.png", b"")
        (self.folder / "other").mkdir()
        self.assertIn("its link to a b.png", self.succeed("noise in.gltf other/out.gltf --sigma 0.1")["warnings"][0])
        self.assertEqual((self.succeed("info other/out.gltf")["faces"], self.load("my data.bin")), (4, asset.data))

    def test_damage_is_refused(self):
        for change, cause in [
            (lambda json: json["accessors"][0].update(count=5), "does not fit buffer view 0"),
            (lambda json: json["accessors"][1].update(count=3), "does not suit its 4 vertices"),
            (lambda json: json["bufferViews"][0].update(byteLength=10**6), "beyond the end of its buffer"),
            (lambda json: json["nodes"][0].update(children=[7]), "no such entry"),
            (lambda json: json["nodes"][0].update(scale="big"), "malformed"),
            (lambda json: json["accessors"].__setitem__(0, {"type": "VEC3", "count": 10**12}), "memory"),
            (lambda json: json.update(extensionsUsed=["EXT_meshopt_compression"]), "gltfpack"),
        ]:
            asset = scene_files.square()
            change(asset.json)
            self.store("in.glb", asset.glb())
            self.refuse("info in.glb", cause)
        self.store("in.glb", scene_files.square().glb()[:-9])
        self.refuse("info in.glb", "cut off")


class ThreeMf(SceneCase):
    def test_a_slicers_project_keeps_all_but_the_coordinates(self):
        ball = noisy_ball()
        self.store("in.3mf", scene_files.slicer_package(ball.vertices / [2, 1, 1], ball.faces))
        np.testing.assert_allclose(self.as_read("in.3mf").vertices, ball.vertices * [-1, 1, 1] + [0, 10, 0], atol=1e-5)
        self.assertGreater(self.as_read("in.3mf").volume, 0)
        self.assertEqual(self.succeed("denoise in.3mf out.3mf")["warnings"], [])
        self.assertLess(roughness(self.as_read("out.3mf").vertices - [0, 10, 0]), 0.4 * roughness(ball.vertices))

        def skeleton(name):
            with zipfile.ZipFile(self.path(name)) as archive:
                return [(each, re.sub(rb' [xyz]="[^"]*"', b"", archive.read(each))) for each in archive.namelist()]

        self.assertEqual(skeleton("out.3mf"), skeleton("in.3mf"))
        self.assertIn("the unit 'inch'", self.succeed("denoise in.3mf out.stl")["warnings"][0])

    def test_damage_and_size_are_refused(self):
        corners = np.eye(3)
        self.store("in.3mf", scene_files.slicer_package(corners, [(0, 1, 3)]))
        self.refuse("info in.3mf", "names vertex 3, but its object has 3")
        self.store("in.3mf", scene_files.slicer_package([("a", 1, 2)], []))
        self.refuse("info in.3mf", "3D/Objects/a.model:1: 'a' is not a number")
        self.store("in.3mf", self.load("in.3mf")[:-30])
        self.refuse("info in.3mf", "damaged or cut off")
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("_rels/.rels", bytes(30_000_000))
        self.store("in.3mf", packed.getvalue())
        self.refuse("info in.3mf", "memory", env=os.environ | {"SELVAGE_MEMORY": "0.02"})


class Both(SceneCase):
    def test_new_files_open_in_trimesh(self):
        far = "".join(f"v {5e6 + x} {y} 0\n" for x, y in [(0, 0), (2, 0), (2, 2), (1, 0.5), (0, 2)])
        self.write("in.obj", far + "f 3 4 5 1 2\n")
        for name in "out.glb", "out.gltf", "out.3mf":
            self.assertIn("cut into triangles", self.succeed(f"noise in.obj {name} --sigma 0")["warnings"][0])
            self.assertAlmostEqual(self.opened(name).area, 2.5, 5)
            self.assertAlmostEqual(self.opened(name).bounds[0, 0], 5e6, 5)

    @needs_samples
    def test_public_samples_are_read_as_trimesh_reads_them(self):
        for sample in sorted((DATA / "scenes").iterdir()):
            with self.subTest(sample.name):
                expected = trimesh.load(sample, force="mesh", process=False)
                self.assertAlmostEqual(self.succeed(f"info {sample}")["area"] / expected.area, 1, 5)
                self.succeed(f"noise {sample} out{sample.suffix} --sigma 0.02")
                result = self.opened(f"out{sample.suffix}")
                self.assertAlmostEqual(self.succeed(f"info out{sample.suffix}")["area"] / result.area, 1, 5)
                self.assertNotAlmostEqual(result.area / expected.area, 1, 5)


if __name__ == "__main__":
    unittest.main()
