"""GIFTI and FreeSurfer, against NiBabel."""

import gzip
import os
import struct
import unittest
from pathlib import Path

import brain_files
from peers import FormatCase, peer

np, nibabel, trimesh = peer("numpy"), peer("nibabel"), peer("trimesh")
gifti, freesurfer = nibabel.gifti, peer("nibabel.freesurfer")
STRUCTURE = {"AnatomicalStructurePrimary": "CortexLeft"}


class BrainCase(FormatCase):
    def setUp(self):
        super().setUp()
        ball, random = trimesh.creation.icosphere(3), np.random.default_rng(1)
        self.faces = np.int32(ball.faces)
        self.points = np.float32(ball.vertices * random.normal(50, 1, (len(ball.vertices), 1)))
        self.truth = np.where(ball.vertices[:, 0] > 0, 3, 2)
        self.values = np.float32(self.truth + random.normal(0, 0.1, self.truth.shape))

    def assert_rounder(self, points):
        self.assertLess(np.linalg.norm(points, axis=1).std(), 0.4)

    def assert_cleaner(self, values):
        self.assertLess((values - self.truth).std(), 0.05)

    def save_gifti(self, name, *arrays):
        nibabel.save(gifti.GiftiImage(darrays=arrays, meta=gifti.GiftiMetaData(STRUCTURE)), self.path(name))

    def save_gifti_surface(self, name):
        system = gifti.GiftiCoordSystem(1, 3, np.diag([2.0, 2, 2, 1]))
        points = gifti.GiftiDataArray(self.points, "pointset", coordsys=system, meta={"GeometricType": "Anatomical"})
        self.save_gifti(name, points, gifti.GiftiDataArray(self.faces, "triangle"))


class Gifti(BrainCase):
    def test_a_surface_keeps_its_metadata(self):
        self.save_gifti_surface("in.surf.gii")
        self.store("in.gii.gz", gzip.compress(self.load("in.surf.gii")))
        for source, name in ("in.surf.gii", "out.gii.gz"), ("in.gii.gz", "out.surf.gii"):
            self.assertEqual(self.succeed(f"denoise {source} {name}")["warnings"], [])
            result = nibabel.load(self.path(name))
            points, faces = result.darrays
            self.assert_rounder(points.data)
            np.testing.assert_array_equal(faces.data, self.faces)
            self.assertEqual(
                (dict(result.meta), points.meta["GeometricType"], points.coordsys.xform[0, 0]),
                (STRUCTURE, "Anatomical", 2),
            )

    def test_the_names_that_old_nibabel_gave_encodings(self):
        self.save_gifti_surface("in.gii")
        self.store("old.gii", self.load("in.gii").replace(b"GZipBase64Binary", b"GIFTI_ENCODING_B64GZ"))
        self.succeed("denoise old.gii out.gii")
        self.assert_rounder(nibabel.load(self.path("out.gii")).darrays[0].data)

    def test_values_go_back_into_their_own_file_under_any_name(self):
        self.save_gifti_surface("lh.surf.gii")
        frames = [gifti.GiftiDataArray(self.values, "time series", meta={"Name": "a & b", "TimeStep": "2"})] * 2
        for source, name in ("in.func.gii", "out.func.gii"), ("in.thickness.gii", "out.thickness.gii"):
            self.save_gifti(source, *frames)
            self.succeed(f"filter lh.surf.gii {name} --signal {source} --sigma-range 0.3")
            result = nibabel.load(self.path(name))
            self.assertEqual((dict(result.meta), len(result.darrays)), (STRUCTURE, 2))
            self.assertEqual(
                (result.darrays[1].intent, dict(result.darrays[1].meta)), (frames[0].intent, dict(frames[0].meta))
            )
            self.assert_cleaner(result.darrays[1].data)

    def test_new_files_open_in_nibabel(self):
        trimesh.Trimesh(self.points, self.faces, process=False).export(self.path("in.ply"))
        np.save(self.path("values.npy"), self.values)
        for name in "out.gii", "out.shape.gii":
            self.succeed(f"denoise in.ply {name} --signal values.npy")
        points, faces, values = nibabel.load(self.path("out.gii")).darrays
        np.testing.assert_array_equal(points.data, self.points)
        np.testing.assert_array_equal(faces.data, self.faces)
        self.assert_cleaner(values.data)
        np.testing.assert_array_equal(nibabel.load(self.path("out.shape.gii")).agg_data(), values.data)

    def test_every_encoding_is_read_and_labels_that_are_blurred_are_no_labels(self):
        self.store("data.bin", struct.pack(">4x9f", *brain_files.CORNERS))
        (self.folder / "other").mkdir()
        for encoding in "ASCII", "Base64Binary", "GZipBase64Binary", "ExternalFileBinary":
            self.store("in.gii", brain_files.triangle(encoding))
            self.succeed("filter in.gii other/out.gii --method blur")
            self.assertEqual(self.succeed("info other/out.gii")["area"], 3)
            labels = nibabel.load(self.path("other/out.gii")).darrays[2]
            self.assertEqual((labels.intent, labels.data.dtype), (0, np.float32))

    def test_damage_and_size_are_refused(self):
        whole = brain_files.triangle("GZipBase64Binary")
        for data, cause in [
            (whole[:-20], "in.gii:2: the XML is malformed or cut off"),
            (whole.replace(b'Dim0="3"', b'Dim0="4"', 1), "has 36 bytes, but should have 48"),
            (whole.replace(b"0 1 2", b"0 1 3"), "not among its 3"),
            (whole.replace(b'Dim0="3"', b'Dim0="900000"', 1), "memory"),
        ]:
            self.store("in.gii", data)
            self.refuse("info in.gii", cause, env=os.environ | {"SELVAGE_MEMORY": "0.02"})

    def test_nibabels_samples_are_read_as_it_reads_them(self):
        samples = Path(gifti.__file__).parent / "tests/data"
        if not samples.is_dir():
            self.skipTest("this NiBabel has no samples")
        for name in "rh.shape.curv.gii", "task.func.gii", "rh.aparc.annot.gii":
            self.succeed(f"noise {samples / name} out.npy --sigma 0")
            expected = np.column_stack([each.data for each in nibabel.load(samples / name).darrays])
            np.testing.assert_array_equal(np.load(self.path("out.npy")).reshape(expected.shape), expected)


class FreeSurfer(BrainCase):
    def setUp(self):
        super().setUp()
        axes = dict(zip(("xras", "yras", "zras"), np.eye(3)))
        volume = {
            "head": [2, 0, 20],
            "valid": "1",
            "filename": "a.mgz",
            "volume": [9] * 3,
            "voxelsize": [1] * 3,
            "cras": [1, 2, 3],
            **axes,
        }
        freesurfer.write_geometry(self.path("lh.pial"), self.points, self.faces, "made here", volume)
        freesurfer.write_morph_data(self.path("lh.area.pial"), self.values, len(self.faces))

    def test_a_surface_keeps_its_tags_under_any_name(self):
        self.succeed("denoise lh.pial lh.pial.clean")
        self.succeed("noise lh.pial.clean lh.white --sigma 0")
        points, faces, volume, stamp = freesurfer.read_geometry(self.path("lh.white"), True, True)
        self.assert_rounder(points)
        self.assertEqual(
            (faces.tolist(), volume["cras"].tolist(), stamp), (self.faces.tolist(), [1, 2, 3], "made here")
        )
        self.assertIn("the volume's geometry", self.succeed("noise lh.pial out.gii --sigma 0")["warnings"][0])
        self.succeed("noise out.gii new.pial --sigma 0")
        np.testing.assert_array_equal(freesurfer.read_geometry(self.path("new.pial"))[0], self.points)

    def test_values_are_known_by_their_content(self):
        for name in "lh.area.smooth", "rh.area.pial", "lh.thickness":
            self.succeed(f"denoise lh.pial {name} --signal lh.area.pial")
            self.assert_cleaner(freesurfer.read_morph_data(self.path(name)))
            self.assertEqual(self.load(name)[:15], self.load("lh.area.pial")[:15])
        self.assertAlmostEqual(self.succeed("compare lh.area.smooth lh.area.pial")["rms_error"], 0.1, delta=0.02)
        self.refuse("denoise lh.thickness out.thickness", "--signal")

    def test_values_in_an_mgh_file(self):
        frames = np.stack([self.values, self.values], 1).reshape(-1, 1, 1, 2)
        image = nibabel.MGHImage(frames, np.eye(4))
        image.header["tr"] = 2000
        nibabel.save(image, self.path("lh.bold.mgz"))
        self.succeed("filter lh.pial out.mgh --signal lh.bold.mgz --sigma-range 0.3")
        result = nibabel.load(self.path("out.mgh"))
        self.assertEqual((result.shape, result.header["tr"]), (frames.shape, 2000))
        self.assert_cleaner(result.get_fdata()[:, 0, 0, 1])

    def test_damage_is_refused(self):
        self.store("cut.pial", self.load("lh.pial")[:5000])
        self.refuse("info cut.pial", "cut off")
        self.store("cut.curv", self.load("lh.area.pial")[:-1])
        self.refuse("filter lh.pial out.curv --signal cut.curv", "cut off")
        self.refuse("filter lh.pial out.curv --signal position", "one value for each vertex")


if __name__ == "__main__":
    unittest.main()
