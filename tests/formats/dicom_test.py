"""DICOM files and series, against pydicom."""

import resource
import shutil
import struct
import unittest
from pathlib import Path

from peers import FormatCase, peer

np = peer("numpy")
pydicom = peer("pydicom")

SAMPLES = Path(pydicom.__file__).parent / "data/test_files"
ACROSS, DOWN = np.array([0.8, 0.6, 0]), np.array([0, 0, -1.0])
STEP, CORNER = 2.5 * np.cross(ACROSS, DOWN), np.array([10, -20, 30.0])
SLICES = np.random.default_rng(2).integers(-900, 900, (4, 5, 6)).astype(np.int16)
BLUR = "--method blur --sigma-space 2"


def item(**attributes):
    data = pydicom.Dataset()
    data.update(attributes)
    return data


def texts(numbers):
    return [f"{number:.6f}" for number in numbers]


class DicomCase(FormatCase):
    def save(self, name, pixels, **attributes):
        data = item(SOPClassUID=pydicom.uid.CTImageStorage, SOPInstanceUID=pydicom.uid.generate_uid())
        data.update(item(SeriesInstanceUID="1.2.3", StudyInstanceUID="1.2.4", PatientName="Doe^Jo"))
        data.update(item(ImageType=["ORIGINAL", "PRIMARY", "AXIAL"], PhotometricInterpretation="MONOCHROME2"))
        data.update(item(Rows=pixels.shape[-2], Columns=pixels.shape[-1], SamplesPerPixel=1, PixelRepresentation=1))
        data.update(item(BitsAllocated=16, BitsStored=16, HighBit=15, PixelData=pixels.astype("<i2").tobytes()))
        data.update(attributes)
        data.private_block(0x0019, "A VENDOR", create=True).add_new(1, "LO", "private")
        data.file_meta = pydicom.dataset.FileMetaDataset(item(TransferSyntaxUID=pydicom.uid.ExplicitVRLittleEndian))
        (self.folder / name).parent.mkdir(exist_ok=True)
        data.save_as(self.path(name), write_like_original=False)

    def save_slice(self, name, pixels, height, step=STEP, **attributes):
        plane = {"ImageOrientationPatient": texts([*ACROSS, *DOWN]), "PixelSpacing": [0.5, 0.75]}
        self.save(name, pixels, ImagePositionPatient=texts(CORNER + height * step), **plane | attributes)

    def save_series(self, slices=SLICES, **attributes):
        """Neither the names nor the numbers are in the order of the positions."""
        for k, pixels in enumerate(slices):
            self.save_slice(f"in/{'CADB'[k]}", pixels, k, InstanceNumber=9 - k, **attributes)

    def series(self, folder, names="CADB"):
        return [pydicom.dcmread(self.folder / folder / name) for name in names]

    def values(self, name):
        self.succeed(f"noise '{name}' values.npy --sigma 0")
        return np.load(self.path("values.npy"))

    def check_nifti(self, source, voxels, step=STEP):
        self.succeed(f"noise {source} out.nii.gz --sigma 0")
        image = peer("nibabel").load(self.path("out.nii.gz"))
        np.testing.assert_allclose(image.get_fdata(), voxels.T)
        lps = np.column_stack([0.75 * ACROSS, 0.5 * DOWN, step, CORNER])
        np.testing.assert_allclose(image.affine[:3], lps * [[-1], [-1], [1]], atol=1e-4)
        return image.header


class Reading(DicomCase):
    def test_slices_are_sorted_by_position_and_other_files_are_skipped(self):
        self.save_series(RescaleSlope=2, RescaleIntercept=-1024)
        self.write("in/notes.txt", "a note")
        shutil.copy(SAMPLES / "dicomdirtests/DICOMDIR", self.path("in"))
        self.assertEqual(self.check_nifti("in/", 2 * SLICES - 1024)["qform_code"], 1)

    def test_a_tilted_gantry_shears_the_placement(self):
        self.save_series(step=STEP + 0.8 * DOWN)
        self.assertEqual(self.check_nifti("in", SLICES, STEP + 0.8 * DOWN)["qform_code"], 0)

    def test_echoes_become_frames(self):
        for echo, k in np.ndindex(2, 2):
            self.save_slice(f"in/{k}{1 - echo}.dcm", SLICES[2 * echo + k], k, EchoNumbers=echo + 1)
        self.check_nifti("in", SLICES.reshape(2, 2, 5, 6))
        (self.folder / "in/10.dcm").unlink()
        self.refuse("info in", "a time or an echo is incomplete")

    def test_what_is_no_volume_is_refused_with_the_cause(self):
        self.save_series()
        for height, pixels, attributes, cause in [
            (5, SLICES[0], {}, "B and E are 5 mm apart, and others 2.5 mm"),
            (4, SLICES[0], {"SeriesInstanceUID": "1.2.9", "SeriesDescription": "Scout"}, "several series"),
            (4, SLICES[0], {"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}, "differ in orientation"),
            (4, SLICES[0].T, {}, "differ in size"),
            (4, SLICES[0], {"NumberOfFrames": 2**31 - 1}, "in/E: the pixels are cut off"),
        ]:
            self.save_slice("in/E", pixels, height, **attributes)
            self.refuse("info in", cause)
        self.store("in/E", self.load("in/A")[:-7])
        self.refuse("info in", "in/E: the file is cut off")
        self.refuse("info .", "if a folder within it holds the series")

    def test_endless_nesting_is_refused(self):
        self.save("a.dcm", SLICES[0])
        level = struct.pack("<HH2sHIHHI", 0x7FE1, 0x1001, b"SQ", 0, 2**32 - 1, 0xFFFE, 0xE000, 2**32 - 1)
        self.store("a.dcm", self.load("a.dcm") + level * 100000)
        self.refuse("info a.dcm", "nested too deeply")

    def test_bits_that_are_not_stored_are_ignored(self):
        self.save("a", SLICES[0] & 0x0FFF | 0x4000, BitsStored=12, HighBit=11, PhotometricInterpretation="MONOCHROME1")
        self.assertIn("shown white", self.succeed("noise a b.npy --sigma 0")["warnings"][0])
        np.testing.assert_array_equal(np.load(self.path("b.npy")), SLICES[0])
        self.succeed("noise a b --sigma 9000")
        pixels = pydicom.dcmread(self.path("b")).pixel_array
        self.assertEqual((pixels.min(), pixels.max()), (-2048, 2047))

    def test_encodings(self):
        plain = pydicom.dcmread(SAMPLES / "MR_small.dcm").pixel_array
        for form in "RLE", "bigendian", "jp2klossless", "jpeg_ls_lossless":
            np.testing.assert_array_equal(self.values(SAMPLES / f"MR_small_{form}.dcm"), plain, form)
        self.refuse(f"info {SAMPLES / 'rtdose_expb.dcm'}", "order of their halves")
        colours = pydicom.dcmread(SAMPLES / "SC_rgb_rle.dcm").pixel_array
        for name in "SC_rgb_jpeg_dcmtk.dcm", "SC_ybr_full_422_uncompressed.dcm":
            self.assertLess(np.abs(self.values(SAMPLES / name) - colours).mean(), 5, name)


class Writing(DicomCase):
    def test_a_denoised_series_is_derived_and_keeps_the_rest(self):
        icon = item(Rows=1, Columns=2, BitsAllocated=8)
        noisy = np.random.default_rng(3).normal(500, 20, (4, 32, 32)).round()
        self.save_series(noisy, IconImageSequence=[icon], LargestImagePixelValue=999)
        self.assertEqual(self.succeed("denoise in/ out/")["warnings"], ["out/ does not keep: the icon"])
        sources, results = self.series("in"), self.series("out")
        self.assertEqual(len({each.SeriesInstanceUID for each in results}), 1)
        self.assertEqual(len({each.SOPInstanceUID for each in sources + results}), 8)
        for source, result in zip(sources, results):
            self.assertLess(result.pixel_array.std(), 10)
            self.assertEqual(result.ImageType, ["DERIVED", "SECONDARY", "AXIAL"])
            for uid in result.SeriesInstanceUID, result.SOPInstanceUID:
                self.assertTrue(uid.startswith("2.25.") and uid.is_valid)
            self.assertEqual(result.file_meta.MediaStorageSOPInstanceUID, result.SOPInstanceUID)
            self.assertEqual(result.SourceImageSequence[0].ReferencedSOPInstanceUID, source.SOPInstanceUID)
            self.assertIn("Selvage", result.DerivationDescription)
            self.assertEqual(result.LargestImagePixelValue, result.pixel_array.max())
            changed = {each.keyword for each in source if result.get(each.tag) != each}
            expected = "ImageType SOPInstanceUID SeriesInstanceUID LargestImagePixelValue IconImageSequence PixelData"
            self.assertEqual(changed, set(expected.split()))

    def test_a_slice_with_its_own_slope_may_outgrow_it(self):
        slopes = [0.001, 2, 0.5, 1]
        for k, slope in enumerate(slopes):
            self.save_slice(f"in/{k}", np.full((5, 6), 32767), k, RescaleSlope=slope, RescaleIntercept=0)
        self.succeed(f"filter in exact.npy {BLUR}")
        self.assertEqual(self.succeed(f"filter in out {BLUR} --domain-parts 2", ranks=2)["warnings"], [])
        values = [each.pixel_array * float(each.RescaleSlope) for each in self.series("out", "0123")]
        np.testing.assert_allclose(values, np.load(self.path("exact.npy")), atol=1.01)

    def test_padding_is_neither_mixed_in_nor_made(self):
        self.save("a.dcm", np.array([[0, 0, 900, 900]] * 4), PixelPaddingValue=0, RescaleIntercept=-1024)
        self.succeed(f"filter a.dcm b.dcm {BLUR}")
        self.assertEqual(pydicom.dcmread(self.path("b.dcm")).pixel_array.tolist(), [[0, 0, 900, 900]] * 4)
        self.save("a.dcm", np.array([[-1, 1, -1, 1]] * 4), PixelPaddingValue=0)
        self.succeed(f"filter a.dcm b.dcm {BLUR}")
        self.assertTrue(pydicom.dcmread(self.path("b.dcm")).pixel_array.all())

    def test_enhanced_frames_return_to_their_places(self):
        order = [2, 0, 3, 1]
        shared = item(PixelMeasuresSequence=[item(PixelSpacing=[0.5, 0.75])])
        shared.PlaneOrientationSequence = [item(ImageOrientationPatient=texts([*ACROSS, *DOWN]))]
        shared.CTImageFrameTypeSequence = [item(FrameType=["ORIGINAL", "PRIMARY", "AXIAL", "NONE"])]
        groups = [item(PlanePositionSequence=[item(ImagePositionPatient=texts(CORNER + k * STEP))]) for k in order]
        for k, group in zip(order, groups):
            group.PixelValueTransformationSequence = [item(RescaleSlope=k + 1, RescaleIntercept=0)]
        sequences = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": groups}
        self.save("a.dcm", SLICES[order], NumberOfFrames=4, **sequences)
        self.check_nifti("a.dcm", SLICES * np.arange(1, 5)[:, None, None])
        self.succeed("noise a.dcm b.dcm --sigma 0")
        result = pydicom.dcmread(self.path("b.dcm"))
        np.testing.assert_array_equal(result.pixel_array, SLICES[order])
        frame_type = result.SharedFunctionalGroupsSequence[0].CTImageFrameTypeSequence[0].FrameType
        self.assertEqual([result.ImageType[:2], frame_type[:2]], [["DERIVED", "PRIMARY"]] * 2)

    def test_only_an_earlier_result_is_replaced(self):
        self.save_series()
        (self.folder / "out").mkdir()
        self.write("out/notes.txt", "mine")
        for sigma in 9, 0:
            self.succeed(f"noise in out --sigma {sigma}")
        np.testing.assert_array_equal([each.pixel_array for each in self.series("out")], SLICES)
        self.assertEqual({file.name for file in (self.folder / "out").iterdir()}, {*"ABCD", "notes.txt"})
        self.refuse("denoise in in", "it holds A, which is no earlier result")
        self.save("out/other.dcm", SLICES[0])
        self.refuse("denoise in out", "it holds other.dcm")
        self.write("out/B", "mine")
        self.refuse("denoise in out", "it holds B")

    def test_a_failure_leaves_nothing(self):
        self.save_series()
        self.save_slice("in/D", SLICES[2], 2, ImageComments="long " * 2000)
        limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))}
        self.refuse("noise in out --sigma 1", "out/D: cannot write", status=1, **limit)

    def test_what_dicom_cannot_hold_is_refused(self):
        self.save_series()
        np.save(self.path("a.npy"), SLICES[0])
        self.refuse("denoise a.npy b.dcm", "only from DICOM")
        self.refuse("denoise in b.dcm", "written to a folder")
        self.refuse("denoise in out --residual rest/", "need floats")
        self.refuse("denoise in gone/out", "the folder gone does not exist")

    def test_a_folder_of_series_gives_a_folder_of_series(self):
        (self.folder / "disc").mkdir()
        shutil.copy(SAMPLES / "dicomdirtests/DICOMDIR", self.path("disc"))
        for name in "first", "second":
            self.save_series()
            (self.folder / "in").rename(self.folder / "disc" / name)
        line = "denoise disc out --strength 0 --residual rest.nii"
        self.assertEqual(self.succeed(line)["files"]["input"], ["first/", "second/", "DICOMDIR"])
        self.write("out/first/B", "altered")
        self.assertEqual([self.succeed(line)["resumed"] for _ in range(2)], [1, 2])
        for name in "first", "second":
            np.testing.assert_array_equal([each.pixel_array for each in self.series(f"out/{name}")], SLICES)
            self.assertTrue((self.folder / "out" / name / "rest.nii").exists())

    def test_a_series_is_a_folder_of_inputs_only_beside_other_inputs(self):
        self.save_series()
        self.write("in/notes.txt", "a note")
        self.assertNotIn("files", self.succeed("denoise in alone"))
        np.save(self.path("in/a.npy"), SLICES[0])
        self.assertNotIn("files", self.succeed("denoise in one.nii"))
        self.assertEqual(sorted(self.succeed("denoise in out")["files"]["input"]), ["./", "a.npy", "notes.txt"])
        self.assertEqual(self.succeed("denoise in out")["resumed"], 2)
        np.testing.assert_array_equal(*([each.pixel_array for each in self.series(name)] for name in ("alone", "out")))

    def test_an_experiment_takes_a_series(self):
        self.save_series()
        self.write("a.toml", 'inputs = ["in"]\n[[step]]\ncommand = "denoise"\nstrength = 0\n')
        self.succeed("run a.toml --out results")
        (result,) = (self.folder / "results/files").rglob("*.nii.gz")
        np.testing.assert_array_equal(peer("nibabel").load(result).get_fdata(), SLICES.T)


if __name__ == "__main__":
    unittest.main()
