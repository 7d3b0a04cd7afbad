"""E57, against pye57 and the libE57Format within it."""

import unittest

import numpy as np

import e57_files
from peers import DATA, FormatCase, needs_samples, peer

CARTESIAN = "cartesianX", "cartesianY", "cartesianZ"
SPHERICAL = "sphericalRange", "sphericalAzimuth", "sphericalElevation"
NORMAL = "nor:normalX", "nor:normalY", "nor:normalZ"
# Two scanners on either side of the plane z = 0: a quaternion and a translation for each.
POSES = ((0.8, 0.6, 0, 0), (1, 2, 3)), ((0.6, 0, 0, 0.8), (9, 2, -4))
PICTURE = np.arange(3001).astype(np.uint8)


def rotation(number):
    return peer("pyquaternion").Quaternion(POSES[number][0]).rotation_matrix


def floor(number):
    """Points near the plane, in the common frame. The second is a stray."""
    x, y = (axis.ravel() for axis in np.mgrid[0:3:0.1, 0:3:0.1])
    z = np.random.default_rng(number).normal(0, 0.01, x.size)
    z[1] = 1.5
    return np.column_stack([x + 8 * number, y, z])


class E57Case(FormatCase):
    def setUp(self):
        super().setUp()
        self.pye57 = peer("pye57")
        self.lib = self.pye57.libe57

    def buffers(self, image, columns):
        buffers = self.lib.VectorSourceDestBuffer()
        for name, values in columns.items():
            buffers.append(self.lib.SourceDestBuffer(image, name, values, len(values), True, True))
        return buffers

    def structure(self, image, **children):
        node = self.lib.StructureNode(image)
        for name, child in children.items():
            node.set(name, self.lib.FloatNode(image, child) if isinstance(child, (int, float)) else child)
        return node

    def add_records(self, image, parent, name, fields):
        prototype = self.structure(image, **{field: node for field, (node, _) in fields.items()})
        records = self.lib.CompressedVectorNode(image, prototype, self.lib.VectorNode(image, True))
        parent.set(name, records)
        columns = {field: np.array(values, float) for field, (_, values) in fields.items()}
        writer = records.writer(self.buffers(image, columns))
        writer.write(len(next(iter(columns.values()))))
        writer.close()

    def add_scan(self, file, number):
        """The first is in scaled integers with no room to move, and the second is spherical."""
        lib, image, rows = self.lib, file.image_file, np.arange(900)
        local = (floor(number) - POSES[number][1]) @ rotation(number)

        def whole(values):
            return lib.IntegerNode(image, int(min(values)), int(min(values)), int(max(values))), values

        fields = {"rowIndex": whole(rows // 30), "columnIndex": whole(rows % 30), "our:serial": whole(rows - 7)}
        if number == 0:
            for name, steps in zip(CARTESIAN, np.round(local.T * 1e4).astype(int)):
                fields[name] = lib.ScaledIntegerNode(image, int(steps[0]), min(steps), max(steps), 1e-4), steps * 1e-4
            fields |= {f"color{name}": whole(rows % 256) for name in ("Red", "Green", "Blue")}
            fields |= {"cartesianInvalidState": whole(2 * (rows == 5)), "isIntensityInvalid": whole(1 * (rows == 6))}
        else:
            x, y, z = local.T
            polar = np.linalg.norm(local, axis=1), np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
            fields |= {name: (lib.FloatNode(image, 0.0), values) for name, values in zip(SPHERICAL, polar)}
        fields["intensity"] = lib.FloatNode(image, 0.0, lib.E57_SINGLE, 0, 1), rows % 2
        turn, shift = (self.structure(image, **dict(zip("wxyz"[-len(part) :], part))) for part in POSES[number])
        scan = self.structure(
            image,
            name=lib.StringNode(image, f"station <{number}>"),
            pose=self.structure(image, rotation=turn, translation=shift),
            cartesianBounds=self.structure(image, zMinimum=-99, zMaximum=99),
            pointGroupingSchemes=self.structure(image),
        )
        file.data3d.append(scan)
        self.add_records(image, scan, "points", fields)
        self.add_records(
            image, lib.StructureNode(scan.get("pointGroupingSchemes")), "groups", {"pointCount": whole([30, 31])}
        )

    def save(self):
        with self.pye57.E57(self.path("in.e57"), "w") as file:
            image = file.image_file
            image.extensionsAdd("our", "urn:our")
            for number in 0, 1:
                self.add_scan(file, number)
            blob = self.lib.BlobNode(image, PICTURE.size)
            file.root["images2D"].append(self.structure(image, jpegImage=blob))
            blob.write(PICTURE, 0, PICTURE.size)

    def scan(self, name, number):
        """All the fields, by their names."""
        with self.pye57.E57(self.path(name)) as file:
            header = file.get_header(number)
            columns = {field: np.empty(header.point_count) for field in header.point_fields}
            reader = header.points.reader(self.buffers(file.image_file, columns))
            self.assertEqual(reader.read(), header.point_count)
            reader.close()
        return columns

    def points(self, name, number):
        """The valid ones, in the common frame."""
        with self.pye57.E57(self.path(name)) as file:
            data = file.read_scan(number, ignore_missing_fields=True)
        return np.column_stack([data[axis] for axis in CARTESIAN])

    def table(self, name):
        self.succeed(f"noise {name} out.csv --sigma 0")
        return np.genfromtxt(self.path("out.csv"), delimiter=",", names=True)


class Scans(E57Case):
    def setUp(self):
        super().setUp()
        self.save()

    def test_they_are_one_cloud_in_the_common_frame(self):
        table, right = self.table("in.e57"), np.vstack([floor(0), floor(1)])
        right[5] = np.nan
        np.testing.assert_allclose(np.column_stack([table[axis] for axis in "xyz"]), right, atol=1e-4)
        np.testing.assert_equal(table["scan"], np.repeat([0, 1], 900))
        np.testing.assert_equal(table["red"][[255, 900]], [255, np.nan])
        np.testing.assert_equal(table["intensity"][[6, 7, 906]], [np.nan, 1, 0])

    def test_denoising_keeps_all_else(self):
        self.assertEqual(self.succeed("denoise in.e57 out.e57")["warnings"], [])
        for number in 0, 1:
            before, after = self.scan("in.e57", number), self.scan("out.e57", number)
            for name in set(before) - {*CARTESIAN, *SPHERICAL}:
                np.testing.assert_equal(after[name], before[name], name)
            self.assertLess(self.points("out.e57", number)[2:, 2].std(), 0.005)
            normals = np.column_stack([after[name] for name in NORMAL]) @ rotation(number).T
            self.assertGreater(normals[6:, 2].mean() * np.sign(POSES[number][1][2]), 0.99)
        with self.pye57.E57(self.path("out.e57")) as file:
            header, local = file.get_header(1), (self.points("out.e57", 1) - POSES[1][1]) @ rotation(1)
            self.assertEqual(header["name"].value(), "station <1>")
            self.assertEqual(header["pointGroupingSchemes"]["groups"].childCount(), 2)
            np.testing.assert_allclose([header.zMinimum, header.zMaximum], [local[:, 2].min(), local[:, 2].max()])
            np.testing.assert_equal(file.root["images2D"][0]["jpegImage"].read_buffer(), PICTURE)

    def test_limits_widen_for_points_that_leave_them(self):
        self.succeed("noise in.e57 out.e57 --sigma 20")
        self.succeed("noise in.e57 out.xyz --sigma 20")
        right = np.delete(np.loadtxt(self.path("out.xyz"))[:900, :3], 5, 0)
        np.testing.assert_allclose(self.points("out.e57", 0), right, atol=1e-4)

    def test_a_filtered_attribute_leaves_the_points_as_they_were(self):
        self.succeed("filter in.e57 out.e57 --signal intensity --method blur")
        for number in 0, 1:
            before, after = self.scan("in.e57", number), self.scan("out.e57", number)
            self.assertLess(after.pop("intensity").std(), before.pop("intensity").std() / 2)
            np.testing.assert_equal(after, before)

    def test_outliers_are_marked_or_leave_their_scans(self):
        self.succeed("denoise in.e57 marked.e57 --outliers mark")
        self.assertIn("grouping of points", self.succeed("denoise in.e57 out.e57 --outliers remove")["warnings"][0])
        for number in 0, 1:
            marked, left = self.scan("marked.e57", number), self.scan("out.e57", number)
            self.assertEqual(marked["selvage:outlier"][1], 1)
            np.testing.assert_equal(left["our:serial"], marked["our:serial"][marked["selvage:outlier"] == 0])
            self.assertLess(abs(self.points("out.e57", number)[:, 2]).max(), 0.05)

    def test_a_scan_that_is_emptied_stays(self):
        with self.pye57.E57(self.path("in.e57"), "w") as file:
            for points in floor(1)[1:2], floor(1)[2:]:
                file.write_scan_raw(dict(zip(CARTESIAN, points.T)))
        self.succeed("denoise in.e57 out.e57 --outliers remove")
        with self.pye57.E57(self.path("out.e57")) as file:
            self.assertEqual(file.get_header(0).point_count, 0)
        self.assertEqual(self.succeed("info out.e57")["points"], len(self.points("out.e57", 1)))

    def test_another_format_names_what_it_loses(self):
        warning = self.succeed("noise in.e57 out.ply --sigma 0")["warnings"][0]
        self.assertIn("the scans and their poses, E57 metadata, images", warning)

    def test_damage_is_refused(self):
        whole, streams = self.load("in.e57"), [b"\0"] * 3
        constant = e57_files.CARTESIAN.replace("-8", "7")
        for cause, data in [
            ("byte 2048: the file is damaged", whole[:2100] + bytes([whole[2100] ^ 1]) + whole[2101:]),
            ("cut off", whole[:-1024]),
            ("begins with 'ASTM-E57'", b"1 2 3\n"),
            ("fewer than its 3 values", e57_files.e57(e57_files.CARTESIAN, streams, count=3)),
            ("packet of records is malformed", e57_files.e57(e57_files.CARTESIAN, streams[:2])),
            ("XML section is malformed", e57_files.e57("<a>", streams)),
            ("neither Cartesian nor spherical", e57_files.e57(constant.replace("X", "W"), streams)),
            ("the scans count", e57_files.e57(constant, streams, count=2**30)),
        ]:
            self.store("bad.e57", data)
            self.refuse("info bad.e57", cause)


class OtherFiles(E57Case):
    def test_a_new_file_holds_any_cloud(self):
        rng = np.random.default_rng(0)
        table = np.column_stack([rng.random((9000, 4)) + [5e5, 4e6, 0, 0], rng.integers(0, 256, (9000, 5))])
        table[3, :3] = table[4, 3] = np.nan
        np.savetxt(self.path("in.csv"), table, delimiter=",", header="x,y,z,Intensity,R,G,B,a+b,a_b", comments="")
        self.assertIn("it becomes 'a_b_2'", self.succeed("noise in.csv out.e57 --sigma 0")["warnings"][0])
        with self.pye57.E57(self.path("out.e57")) as file:
            data, header = file.read_scan(0, intensity=True, colors=True), file.get_header(0)
            self.assertEqual((header.xMaximum, header.intensityMaximum), tuple(np.nanmax(table[:, [0, 3]], 0)))
        found = np.column_stack([data[name] for name in (*CARTESIAN, "colorRed", "colorGreen", "colorBlue")])
        np.testing.assert_equal(found, np.delete(table, 3, 0)[:, [0, 1, 2, 4, 5, 6]])
        back = self.table("out.e57")
        np.testing.assert_equal([back["intensity"], back["a_b_2"], back["a_b"]], table[:, [3, 7, 8]].T)

    def test_text_follows_its_rows(self):
        prototype = e57_files.CARTESIAN + '<cartesianInvalidState type="Integer" minimum="0" maximum="1"/>'
        streams = [b"\x12", b"\x34", b"\x56", b"\1", b"\x08gone\x08kept"]
        self.store("in.e57", e57_files.e57(prototype + '<a:label type="String"/>', streams))
        self.succeed("denoise in.e57 out.e57 --drop-missing")
        self.assertEqual([self.load("out.e57").count(word) for word in (b"gone", b"\x08kept")], [0, 2])

    @needs_samples
    def test_real_files(self):
        for file in sorted((DATA / "e57").glob("*.e57")):
            with self.subTest(file.name):
                self.succeed(f"noise {file} out.e57 --sigma 0")
                np.testing.assert_equal(self.scan("out.e57", 0), self.scan(file, 0))
                right = self.points(file, 0)
                np.testing.assert_allclose(self.table(file)["z"][: len(right)], right[:, 2], atol=1e-6)


if __name__ == "__main__":
    unittest.main()
