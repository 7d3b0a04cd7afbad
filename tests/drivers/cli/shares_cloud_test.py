"""denoise of a cloud whose ranks each read and write a share gives what one rank gives, byte for byte."""

import math
import random
import struct
import unittest

from running import CommandCase

PLY_TYPES = {"float": "f", "double": "d", "uchar": "B", "char": "b"}
XYZ = ["float x", "float y", "float z"]


def ply(properties, rows, order="<", after="", tail=b""):
    """The count is padded with zeros, as by a writer that fills it in last."""
    record = struct.Struct(order + "".join(PLY_TYPES[each.split()[0]] for each in properties))
    head = f"ply\nformat binary_{'little' if order == '<' else 'big'}_endian 1.0\nelement vertex {len(rows):08}\n"
    head += "".join(f"property {each}\n" for each in properties) + after + "end_header\n"
    return head.encode() + b"".join(record.pack(*row) for row in rows) + tail


def las(rows):
    """Version 1.4, in degrees. A row is a point in metres and its class. An extended record follows the points."""
    keys = struct.pack("<8H", 1, 1, 0, 1, 1024, 0, 1, 2)
    head = bytearray(b"LASF".ljust(375, b"\0"))
    head[24:26] = 1, 4
    struct.pack_into("<HIIBH", head, 94, 375, 375, 0, 6, 30)
    struct.pack_into("<6d", head, 131, 1e-8, 1e-8, 1e-3, 10, 50, 0)
    struct.pack_into("<QIQQ", head, 235, 375 + 30 * len(rows), 1, len(rows), len(rows))
    records = (
        struct.pack("<3iHBBB13x", int(x * 1400), int(y * 900), int(z * 1000), 7, 0x11, 0, kind)
        for x, y, z, kind in rows
    )
    return bytes(head) + b"".join(records) + struct.pack("<H16sHQ32x", 0, b"LASF_Projection", 34735, len(keys)) + keys


def ball(count):
    draw = random.Random(1)
    directions = ([draw.gauss(0, 1) for _ in range(3)] for _ in range(count))
    return [[c * radius / math.hypot(*each) for c in each] for each in directions for radius in [draw.gauss(1, 0.01)]]


class SharesTest(CommandCase):
    def same_on_ranks(self, name, flags="", ranks=(3,)):
        """Returns the output and the report."""
        out = "out" + name[-4:]
        report = self.succeed(f"denoise {name} {out} {flags}")
        alone = self.load(out)
        for count in ranks:
            (self.folder / out).unlink()
            shared = self.succeed(f"denoise {name} {out} {flags}", count)
            self.assertTrue(self.load(out) == alone, f"{count} ranks")
            self.assertAlmostEqual(shared["change"].pop("rms"), report["change"]["rms"])
            self.assertEqual(shared["change"]["max"], report["change"]["max"])
            for key in "elements", "warnings", "noisy_points", "outliers", "held_back", "sensor", "orientation":
                self.assertEqual(shared[key], report[key], key)
            self.assertEqual(shared["parameters"]["noise"], report["parameters"]["noise"])
        return alone, report

    def test_classes_copies_and_missing_points_lie_across_the_shares(self):
        points = ball(10000)
        rows = [(*point, 2 if k < 20 else int(point[2] > 0.9)) for k, point in enumerate(points + points[:500])]
        rows[7000] = (math.nan, 0, 0, 0)
        self.store("in.ply", ply(XYZ + ["uchar part"], rows, ">"))
        out, report = self.same_on_ranks("in.ply", "--by part --mask 'x<0.95' --outliers mark", ranks=(2, 3))
        self.assertIn(b"element vertex 00010500\n", out)
        self.assertGreater(report["noisy_points"], 9000)

    def test_one_share_decides_the_types_for_all(self):
        # Integer normals are scaled to the longest, and floats become doubles where they would round too coarsely.
        rows = [(x, y, z, 0, 0, 1) for x, y, z in ball(1500)]
        rows[-1] = (*rows[-1][:3], 120, 120, 0)
        self.store("in.ply", ply(XYZ + ["char nx", "char ny", "char nz"], [(x + 4096, *rest) for x, *rest in rows]))
        out, _ = self.same_on_ranks("in.ply", "--noise 0.3%")
        self.assertIn(b"property double x", out)

    def test_a_depth_image_whose_first_share_is_dropped(self):
        draw, side = random.Random(2), 75
        rays = [(k % side / side - 0.5, k // side / side - 0.5, 1) for k in range(side * side)]
        rows = [[c * depth for c in ray] for ray in rays for depth in [2 + ray[1] + draw.gauss(0, 0.01)]]
        rows[:2000] = [[math.nan] * 3] * 2000
        camera = "element face 0\nelement camera 1\nproperty int viewportx\nproperty int viewporty\n"
        self.store("in.ply", ply(XYZ, rows, after=camera, tail=struct.pack("<2i", side, side)))
        out, report = self.same_on_ranks("in.ply", "--drop-missing")
        self.assertIn(b"element vertex 3625\n", out)
        self.assertEqual((report["sensor"], report["orientation"]), ([0, 0, 0], "sensor"))

    def test_a_survey_in_degrees_loses_its_outliers(self):
        draw = random.Random(3)
        rows = [(k % 70 + draw.random(), k // 70 + draw.random(), draw.gauss(0, 0.1), 2) for k in range(4900)]
        rows += [(30, 30, 50, 7), (10, 10, 5, 6)]
        self.store("in.las", las(rows))
        out, report = self.same_on_ranks("in.las", "--outliers remove")
        extended, _, count = struct.unpack_from("<QIQ", out, 235)
        self.assertEqual(count, len(rows) - report["outliers"])
        self.assertEqual(out[extended:], self.load("in.las")[-76:])
        self.assertLess(struct.unpack_from("<d", out, 211)[0], 6)

    def test_a_rank_may_have_no_rows(self):
        self.store("in.ply", ply(XYZ, ball(2)))
        self.same_on_ranks("in.ply")

    def test_a_fault_is_told_once_and_the_output_stays(self):
        self.write("out.ply", "earlier")
        self.store("cut.ply", ply(XYZ, ball(300))[:-5])
        self.refuse("denoise cut.ply out.ply", "cut.ply:3: the file is cut off", ranks=2)
        self.store("gone.ply", ply(XYZ, [[math.nan] * 3] * 9))
        self.refuse("denoise gone.ply out.ply --drop-missing", "no point would be left", ranks=2)


if __name__ == "__main__":
    unittest.main()
