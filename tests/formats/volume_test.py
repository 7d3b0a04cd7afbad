"""NRRD, MetaImage and MGH, against pynrrd, VTK and NiBabel."""

import gzip
import unittest
import zlib

from peers import DATA, FormatCase, needs_samples, peer
from volume_files import FOOTER, metaimage, mgh, nrrd

np = peer("numpy")

LPS = np.diag([-1.0, -1, 1, 1])
# Oblique, left-handed, and with three different spacings.
TURN = np.linalg.qr([[3.0, 1, -2], [-1, 4, 1], [2, 0, 5]])[0]
OBLIQUE = np.block([[TURN * np.linalg.det(TURN) * [0.5, -1.25, 2], np.array([[10], [-20], [30]])], [0, 0, 0, 1]])
VOXELS = np.random.default_rng(1).integers(-500, 2000, (6, 5, 4)).astype(np.int16)
UNCHANGED = "--sigma 0"


class VolumeCase(FormatCase):
    def convert(self, source, target):
        """The warnings."""
        return " ".join(self.succeed(f"noise {source} {target} {UNCHANGED}")["warnings"])

    def save(self, name, voxels, affine):
        if name.endswith((".nrrd", ".nhdr")):
            lps = LPS @ affine
            fields = {"space": "left-posterior-superior", "space directions": lps[:3, :3].T, "space origin": lps[:3, 3]}
            peer("nrrd").write(self.path(name), voxels, fields)
        elif name.endswith(".mha"):
            lps = LPS @ affine
            sides = np.linalg.norm(lps[:3, :3], axis=0)
            fields = {"NDims": [3], "DimSize": voxels.shape, "ElementType": ["MET_SHORT"], "Offset": lps[:3, 3]}
            fields |= {"ElementSpacing": sides, "TransformMatrix": (lps[:3, :3] / sides).T.ravel()}
            lines = [f"{key} = {' '.join(map(str, value))}" for key, value in fields.items()]
            self.store(name, metaimage(lines, voxels.tobytes("F")))
        else:
            nibabel = peer("nibabel")
            kind = nibabel.MGHImage if ".mg" in name else nibabel.Nifti1Image
            kind(voxels, affine).to_filename(self.path(name))

    def open(self, name):
        """The voxels as [x][y][z], and the affine to RAS."""
        affine = np.eye(4)
        if name.endswith((".nrrd", ".nhdr")):
            voxels, fields = peer("nrrd").read(self.path(name))
            self.assertEqual(fields["space"], "left-posterior-superior")
            affine[:3, :3], affine[:3, 3] = fields["space directions"][:3].T, fields["space origin"]
        elif name.endswith((".mha", ".mhd")):
            reader = peer("vtkmodules.vtkIOImage").vtkMetaImageReader()
            reader.SetFileName(self.path(name))
            reader.Update()
            image = reader.GetOutput()
            voxels = np.array(memoryview(image.GetPointData().GetScalars())).reshape(image.GetDimensions(), order="F")
            # VTK's reader leaves out the directions.
            words = self.load(name).partition(b"TransformMatrix =")[2].partition(b"\n")[0].split() or np.eye(3)
            affine[:3, :3], affine[:3, 3] = (
                np.array(words, float).reshape(3, 3).T * image.GetSpacing(),
                image.GetOrigin(),
            )
        else:
            image = peer("nibabel").load(self.path(name))
            return np.asarray(image.dataobj), image.affine
        return voxels, LPS @ affine

    def check(self, name, voxels, affine):
        ours, placed = self.open(name)
        np.testing.assert_array_equal(ours, voxels, name)
        np.testing.assert_allclose(placed, affine, atol=1e-4, err_msg=name)


class Conversions(VolumeCase):
    NAMES = ["a.nii.gz", "a.nrrd", "a.mha", "a.mgz"]

    def test_each_format_gives_the_next_its_voxels_and_its_place(self):
        for source, target in zip(self.NAMES, ["b.nhdr", "c.mhd", "b.mgh", "b.nii"]):
            self.save(source, VOXELS, OBLIQUE)
            self.convert(source, target)
            self.check(target, VOXELS, OBLIQUE)
        header = peer("nibabel").load(self.path("b.nii")).header
        np.testing.assert_allclose(header.get_qform(coded=True)[0], OBLIQUE, atol=1e-4)
        self.assertEqual((header.get_xyzt_units()[0], header.get_data_dtype()), ("mm", np.int16))

    def test_a_finer_grid_covers_the_same_extent(self):
        finer = OBLIQUE @ [[0.5, 0, 0, -0.25], [0, 0.5, 0, -0.25], [0, 0, 0.5, -0.25], [0, 0, 0, 1]]
        self.save("guide.nii", VOXELS.repeat(2, 0).repeat(2, 1).repeat(2, 2), finer)
        for source, target in zip(self.NAMES, ["b.mgz", "b.nrrd", "b.mha", "c.mgz"]):
            self.save(source, VOXELS, OBLIQUE)
            self.succeed(f"filter {source} {target} --guide guide.nii --sigma-space 1 --sigma-range 2000")
            np.testing.assert_allclose(self.open(target)[1], finer, atol=1e-4, err_msg=target)

    def test_a_qform_in_metres_and_a_scaling_are_applied(self):
        image = peer("nibabel").Nifti1Image(VOXELS, None)
        image.set_qform(np.diag([1e-3, 1e-3, 1e-3, 1]) @ OBLIQUE, 1)
        image.header.set_xyzt_units("meter")
        image.header.set_slope_inter(0.5, -3)
        image.to_filename(self.path("a.nii"))
        self.convert("a.nii", "b.nrrd")
        self.check("b.nrrd", VOXELS * 0.5 - 3, OBLIQUE)

    def test_arrays_are_indexed_as_by_each_formats_reader(self):
        for name, array in ("a.nrrd", VOXELS), ("a.mgz", VOXELS), ("a.mha", VOXELS.T):
            self.save(name, VOXELS, OBLIQUE)
            self.assertIn("metadata", self.convert(name, "b.npy"))
            np.testing.assert_array_equal(np.load(self.path("b.npy")), array)
            self.assertEqual(self.succeed(f"compare b.npy {name} --dimensions 3")["max_error"], 0)

    def test_ranks_write_what_one_does(self):
        self.save("a.mha", VOXELS, OBLIQUE)
        self.succeed("filter a.mha one.nrrd --method blur --sigma-space 1")
        self.succeed("filter a.mha two.nrrd --method blur --sigma-space 1 --domain-parts 2", ranks=2)
        self.assertEqual(self.load("one.nrrd"), self.load("two.nrrd"))

    @needs_samples
    def test_public_samples(self):
        self.convert(DATA / "vtk/HeadMRVolume.mhd", "head.mhd")
        self.assertEqual(self.load("head.raw"), (DATA / "vtk/HeadMRVolume.raw").read_bytes())
        self.convert(DATA / "vtk/beach.nrrd", "beach.npy")
        beach = peer("nrrd").read(str(DATA / "vtk/beach.nrrd"))[0]
        np.testing.assert_array_equal(np.load(self.path("beach.npy")), beach.transpose(1, 2, 0))


class Nrrd(VolumeCase):
    BYTES = ["type: uchar", "dimension: 2", "sizes: 3 2"]

    def test_a_diffusion_series_keeps_its_fields_and_its_list_axis(self):
        series = np.stack([VOXELS * 0 + 100 * k for k in range(3)]).astype(">f4")
        fields = {"space": "RAS", "space directions": np.vstack([[np.nan] * 3, OBLIQUE[:3, :3].T])}
        fields |= {"space origin": OBLIQUE[:3, 3], "kinds": ["list"] + ["space"] * 3, "DWMRI_b-value": "1000: a"}
        for encoding in "raw", "gzip", "ascii":
            peer("nrrd").write(self.path("a.nrrd"), series, fields | {"encoding": encoding})
            self.assertEqual(self.succeed("filter a.nrrd b.nrrd --method blur --sigma-space 1")["warnings"], [])
            self.assertEqual(self.load("b.nrrd").partition(b"\n\n")[0], self.load("a.nrrd").partition(b"\n\n")[0])
            np.testing.assert_allclose(peer("nrrd").read(self.path("b.nrrd"))[0], series, atol=1e-3)
        self.assertIn("metadata", self.convert("a.nrrd", "b.nii"))
        self.check("b.nii", np.moveaxis(series, 0, 3), OBLIQUE)

    def test_skips(self):
        data = bytes(range(6))
        forms = [(["encoding: raw", "lineskip: 2", "Byte Skip: 1"], b"a\nb\nc" + data)]
        forms += [(["encoding: gz", f"byte skip: {skip}"], gzip.compress(b"abc" + data)) for skip in (3, -1)]
        for fields, stored in forms:
            self.store("a.data", stored)
            self.store("a.nhdr", nrrd([*self.BYTES, *fields, "datafile: ./a.data"]).replace(b"\n", b"\r\n"))
            self.convert("a.nhdr", "b.nhdr")
            self.assertEqual(peer("nrrd").read(self.path("b.nhdr"))[0].tobytes("F"), data)
            self.assertEqual(self.load("a.data"), stored)

    def test_faults(self):
        for fields, data, cause in [
            (["encoding: raw"], b"12345", "cut off"),
            (["encoding: bzip2"], b"", "raw, gzip or ascii"),
            (["encoding: ascii"], b"1 2 3 4 5 300", "300"),
            (["encoding: raw", "data file: gone.raw"], b"", "gone.raw is missing"),
            (["encoding: raw", "data file: s%d.raw 1 2 1"], b"", "several files"),
        ]:
            self.store("a.nrrd", nrrd(self.BYTES + fields, data))
            self.refuse("info a.nrrd", cause)
        huge = ["type: uchar", "dimension: 3", "sizes: 4294967296 4294967296 8", "encoding: gzip"]
        self.store("a.nrrd", nrrd(huge, gzip.compress(b"")))
        self.refuse("info a.nrrd", "cut off")


class MetaImage(VolumeCase):
    FIELDS = ["ObjectType = Image", "NDims = 3", "DimSize = 6 5 4", "ElementType = MET_SHORT", "Scanner = Room 2"]

    def test_a_header_names_its_own_data_file(self):
        self.store("a.zraw", zlib.compress(VOXELS.astype(">i2").tobytes("F")))
        self.store(
            "a.mhd", metaimage([*self.FIELDS, "CompressedData = True", "ElementByteOrderMSB = True"], b"", "a.zraw")
        )
        for _ in range(2):
            self.assertEqual(self.convert("a.mhd", "b.mhd"), "")
        self.assertIn("Scanner = Room 2", self.read("b.mhd"))
        self.assertTrue(self.read("b.mhd").endswith("ElementDataFile = b.zraw\n"))
        self.check("b.mhd", VOXELS, LPS)

    def test_no_other_data_file_is_replaced(self):
        self.store("a.raw", VOXELS.tobytes("F"))
        self.write("c.raw", "a photograph")
        for name in "a.mhd", "copy.mhd":
            self.store(name, metaimage(self.FIELDS, data_file="a.raw"))
        for files in "a.mhd a.nhdr", "a.mhd c.mhd", "copy.mhd a.mhd":
            self.refuse(f"noise {files} --sigma 9", "which is not its own")
        self.succeed("noise a.mhd a.mhd --sigma 9")
        self.assertNotEqual(self.load("a.raw"), VOXELS.tobytes("F"))

    def test_an_experiment_sees_a_change_in_the_data_file(self):
        self.store("a.mhd", metaimage(self.FIELDS, data_file="a.raw"))
        self.write("a.toml", 'inputs = ["a.mhd"]\n[[step]]\ncommand = "denoise"\nstrength = 0\n')
        for voxels in VOXELS, VOXELS + 1:
            self.store("a.raw", voxels.tobytes("F"))
            self.succeed("run a.toml --out results")
            (result,) = (self.folder / "results/files").rglob("*.mha")
            self.check(str(result), voxels, LPS)


class Mgh(VolumeCase):
    def test_the_header_and_the_tags_are_kept(self):
        original = mgh((6, 5, 2, 2), 4, VOXELS.astype(">i2").tobytes("F"), FOOTER)
        self.store("misnamed.nii.gz", gzip.compress(original))
        self.assertEqual(self.convert("misnamed.nii.gz", "b.mgz"), "")
        self.assertEqual(gzip.decompress(self.load("b.mgz")), original)

    def test_a_cut_is_found(self):
        whole = gzip.compress(mgh((6, 5, 4, 1), 4, VOXELS.tobytes(), FOOTER))
        for cut in whole[:-12], gzip.compress(mgh((2**31 - 1,) * 4, 4, b"")):
            self.store("a.mgz", cut)
            self.refuse("info a.mgz", "cut off")


if __name__ == "__main__":
    unittest.main()
