"""LAS and LAZ, against laspy."""

import io
import struct
import unittest

import numpy as np

import las_files
from peers import DATA, FormatCase, needs_samples, peer

# Changes nothing, since no point passes the mask.
COPY = "--signal intensity --method blur --mask 'user_data>255'"


def survey(form, count=300, version="1.4"):
    """Every byte of its records but the coordinates is random."""
    laspy, rng = peer("laspy"), np.random.default_rng(form)
    header = laspy.LasHeader(point_format=form, version=version)
    header.add_extra_dims([laspy.ExtraBytesParams("echo", "u2"), laspy.ExtraBytesParams("width", "u1")])
    header.vlrs.append(laspy.VLR("ours", 7, "a note", b"before"))
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(count, header=header))
    raw = data.points.array.view(np.uint8)
    raw[:] = rng.integers(0, 256, raw.size)
    data.X, data.Y, data.Z = rng.integers(0, 5000, (3, count))
    # lazrs does not get back its own waveforms from several channels.
    if form > 8:
        data.scanner_channel = np.zeros(count, np.uint8)
    if version == "1.4":
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("ours", 8, "a note", b"after")])
    return data


class LasCase(FormatCase):
    def opened(self, name):
        return peer("laspy").read(self.path(name))


class Laz(LasCase):
    def setUp(self):
        super().setUp()
        peer("lazrs")
        if "lacks" in self.call("info none.laz").stderr:
            self.skipTest("this build lacks LASzip")

    def test_every_point_format_goes_both_ways_with_no_loss(self):
        for form in range(11):
            with self.subTest(form):
                data = survey(form, version="1.2" if form < 2 else "1.4")
                for name in "in.las", "in.laz":
                    data.write(self.path(name))
                for line in "in.laz out.las", "in.las out.laz":
                    self.assertEqual(self.succeed(f"filter {line} {COPY}")["warnings"], [])
                self.assertEqual(self.load("out.las"), self.load("in.las"))
                back = self.opened("out.laz")
                self.assertTrue(back.header.are_points_compressed)
                self.assertEqual(back.points.array.tobytes(), data.points.array.tobytes())
                notes = [record.record_data for record in [*back.vlrs.get_by_id("ours"), *(back.evlrs or [])]]
                self.assertEqual(notes, [b"before", b"after"][: 1 if form < 2 else 2])

    def test_several_chunks(self):
        for form in 1, 6:
            survey(form, 50_100).write(self.path("in.laz"))
            self.succeed("noise in.laz out.laz --sigma 0")
            self.assertEqual(
                self.opened("out.laz").points.array.tobytes(), self.opened("in.laz").points.array.tobytes()
            )

    def test_copc_loses_its_index_and_says_so(self):
        lazrs, points = peer("lazrs"), survey(6).points.array.view(np.uint8).reshape(300, -1)[:, :30].tobytes()
        how = lazrs.LazVlr.new_for_compression(6, 0, True)
        records = [
            las_files.record(b"copc", 1, bytes(160)),
            las_files.record(b"laszip encoded", 22204, how.record_data()),
        ]
        stream = io.BytesIO()
        start = stream.write(bytes(375 + sum(map(len, records))))
        packer = lazrs.LasZipCompressor(stream, how)
        packer.compress_chunks([points[:30], points[30:3000], points[3000:]])
        packer.done()
        tail = [las_files.record(user, 1000, user, extended=True) for user in (b"copc", b"ours")]
        self.store("in.copc.laz", las_files.las(128 + 6, 30, 300, records, stream.getvalue()[start:], tail))
        self.assertIn("the spatial index", self.succeed("noise in.copc.laz out.laz --sigma 0")["warnings"][0])
        self.assertNotIn(b"copc", self.load("out.laz"))
        back = self.opened("out.laz")
        self.assertEqual((back.points.array.tobytes(), [r.record_data for r in back.evlrs]), (points, [b"ours"]))

    def test_damage_is_refused(self):
        for form in 3, 7:
            survey(form).write(self.path("in.laz"))
            whole = self.load("in.laz")
            start = struct.unpack_from("<I", whole, 96)[0]
            for cause, at, new in [
                ("damaged, cut off or miscounted", 247, struct.pack("<Q", 301)),
                ("damaged, cut off or miscounted", 247, struct.pack("<Q", 200)),
                ("damaged, cut off or miscounted", start + 8 + 39 + 4, b"\xff" * 8),
                ("memory", 247, struct.pack("<Q", 2**40)),
                ("does not fit point format", 105, b"\x50"),
                ("version 0 of the compression", start - 2, bytes(2)),
            ]:
                self.store("bad.laz", whole[:at] + new + whole[at + len(new) :])
                self.refuse("info bad.laz", cause)
            self.store("bad.laz", whole[: start + 2000])
            self.refuse("info bad.laz", "cut off")

    @needs_samples
    def test_a_real_survey(self):
        self.succeed(f"noise {DATA / 'las/simple.laz'} out.las --sigma 0")
        self.assertEqual(self.opened("out.las").points, self.opened(DATA / "las/simple.laz").points)


DEGREE = 'UNIT["degree",0.0174532925199433]'
GEOGRAPHIC = f'GEOGCS["WGS 84",DATUM["D",SPHEROID["S",6378137,298.257]],PRIMEM["G",0],{DEGREE}]'
FEET = 'VERT_CS["height (ft)",VERT_DATUM["D",2005],UNIT["foot",0.3048]]'
AXES = "".join(f',AXIS["{name}",east,ANGLE{DEGREE}]' for name in ("lat", "lon"))
# The length of a degree of longitude and of latitude at 60 degrees north.
AT_SIXTY = 55800.0, 111412.3


class Units(LasCase):
    """The same noisy slope, in metres and in other units."""

    def save(self, name, system=None, units=(1, 1, 1), origin=(0, 0, 0)):
        laspy, rng = peer("laspy"), np.random.default_rng(0)
        x, y = (axis.ravel() for axis in np.mgrid[-10:10.1:0.5, -10:10.1:0.5])
        header = laspy.LasHeader(point_format=6, version="1.4")
        header.scales, header.offsets = 1e-4 / np.array(units), np.array(origin, float)
        if isinstance(system, dict):
            header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", las_files.geokeys(system)))
        elif system:
            header.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", system.encode() + b"\0"))
        data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(x.size, header=header))
        data.X, data.Y, data.Z = np.round(1e4 * np.array([x, y, 50 + 0.5 * x + rng.normal(0, 0.05, x.size)]))
        data.intensity = rng.integers(0, 1000, x.size)
        data.write(self.path(name))

    def save_both(self):
        self.save("metres.las", origin=(5e5, 4e6, 0))
        self.save("degrees.las", {1024: 2, 2048: 4326, 4099: 9002}, (*AT_SIXTY, 0.3048), (10, 60, 0))

    def test_each_way_to_state_them(self):
        self.save("in.las")
        right = self.succeed("info in.las")["diagonal"]
        projected = f'PROJCS["P",{GEOGRAPHIC},PROJECTION["T"],UNIT["metre",1]'
        for system, units, origin in [
            ({1024: 2, 2048: 4326}, (*AT_SIXTY, 1), (10, 60, 0)),
            (GEOGRAPHIC, (*AT_SIXTY, 1), (-120, -60, 0)),
            (f'COMPD_CS["C",{GEOGRAPHIC},{FEET}]', (*AT_SIXTY, 0.3048), (10, 60, 0)),
            (f'GEOGCRS["G",ELLIPSOID["E",6e6,298,LENGTHUNIT["km",1000]]{AXES}]', (*AT_SIXTY, 1), (10, 60, 0)),
            (f'COMPD_CS["C",{projected}],{FEET}]', (1, 1, 0.3048), (0, 0, 0)),
            ({1024: 1, 3076: 9002, 4099: 9001}, (0.3048, 0.3048, 1), (0, 0, 0)),
            ({1024: 1, 3072: 32633, 4099: 9002}, (1, 1, 0.3048), (0, 0, 0)),
            # These are measured as they are.
            (projected + "]", (1, 1, 1), (0, 0, 0)),
            ({1024: 1, 3076: 9002, 4099: 9003}, (1, 1, 1), (0, 0, 0)),
            ({1024: 2}, (1, 1, 1), (5e5, 4e6, 0)),
        ]:
            with self.subTest(system):
                self.save("in.las", system, units, origin)
                self.assertAlmostEqual(self.succeed("info in.las")["diagonal"], right, delta=1e-3)

    def test_commands_give_what_they_give_in_metres(self):
        self.save_both()
        for command, flags in [
            ("denoise", ""),
            ("noise", "--sigma 0.2"),
            ("filter", "--signal position --method blur --max-move 0.1"),
            ("filter", "--signal intensity --guide normals"),
        ]:
            with self.subTest(command + flags):
                for name in "metres", "degrees":
                    self.succeed(f"{command} {name}.las {name}_out.las {flags}")
                before, right, found = (
                    np.array([data[name] for name in ("X", "Y", "Z", "intensity")], float)
                    for data in map(self.opened, ["metres.las", "metres_out.las", "degrees_out.las"])
                )
                self.assertLess(np.linalg.norm(found - right), 0.1 * np.linalg.norm(before - right))
                if command == "denoise":
                    a, b = (self.succeed(f"compare {name}_out.las {name}.las") for name in ("metres", "degrees"))
                    self.assertAlmostEqual(a["rms_distance"], b["rms_distance"], delta=1e-3)

    def test_a_picture_has_the_true_proportions(self):
        self.save_both()
        for name in "metres", "degrees":
            self.succeed(f"render {name}.las {name}.png --size 80x60")
        a, b = (np.array(peer("PIL.Image").open(self.path(name)), float) for name in ("metres.png", "degrees.png"))
        self.assertLess(abs(a - b).mean(), 1)

    def test_a_condition_is_in_the_units_of_the_file(self):
        self.save_both()
        self.succeed("denoise degrees.las out.las --mask 'x>10'")
        before = self.opened("degrees.las")
        moved = self.opened("out.las").Z != before.Z
        self.assertEqual((moved[before.X <= 0].any(), moved[before.X > 0].mean() > 0.9), (False, True))

    def test_other_formats_keep_the_digits_of_degrees(self):
        self.save_both()
        for name in "out.ply", "out.pcd", "out.xyz", "out.e57":
            self.succeed(f"noise degrees.las {name} --sigma 0")
            self.assertLess(self.succeed(f"compare {name} degrees.las")["max_row_distance"], 1e-4, name)


class Names(LasCase):
    def convert(self, columns):
        table = np.column_stack([np.random.default_rng(0).random((9, 3)), *(np.full(9, v) for v in columns.values())])
        np.savetxt(self.path("in.csv"), table, delimiter=",", header=",".join(["x,y,z", *columns]), comments="")
        return " ".join(self.succeed("noise in.csv out.las --sigma 0")["warnings"]), self.opened("out.las")

    def test_long_names_stay_apart(self):
        long = "a" * 31
        warning, data = self.convert({long + "b_first": 1, long + "b_second": 2, long + "b": 3, long + "é": 4, "X": 5})
        values = {name: data[name][0] for name in data.point_format.extra_dimension_names}
        self.assertEqual(values, {long[:30] + "_2": 1, long[:30] + "_3": 2, long + "b": 3, long: 4, "X_2": 5})
        self.assertIn(f"it becomes '{long[:30]}_3'", warning)

    def test_other_spellings_go_into_the_standard_fields(self):
        columns = {"Intensity": 700, "scalar_Classification": 2, "Red": 255, "Green": 0, "Blue": 0, "UserData": 0.5}
        warning, data = self.convert(columns)
        self.assertEqual((warning, data.intensity[0], data.classification[0], data.red[0]), ("", 700, 2, 65535))
        self.assertEqual(data["UserData"][0], 0.5)

    def test_an_intensity_up_to_one_is_scaled(self):
        warning, data = self.convert({"intensity": 0.2})
        self.assertEqual((data.intensity[0], "the scale of intensity" in warning), (13107, True))


if __name__ == "__main__":
    unittest.main()
