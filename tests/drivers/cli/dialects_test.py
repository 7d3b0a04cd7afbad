"""Corners of the formats that other programs use."""

import math
import struct
import sys
import unittest
from pathlib import Path
from xml.etree import ElementTree

from image_files import read_npy
from running import CommandCase

sys.path.append(str(Path(__file__).parents[2] / "fuzz"))
import seeds  # noqa: E402


def two_tetrahedra(elements, view="heat"):
    rows = [f"{tag} 4 2 {group} 1 {first} 2 3 4" for tag, (group, first) in enumerate(elements, 1)]
    sections = {
        "MeshFormat": ["2.2 0 8"],
        "Nodes": [5, "1 0 0 0", "2 1 0 0", "3 0 1 0", "4 0 0 1", "5 1 1 1"],
        "Elements": [len(rows), *rows],
        "NodeData": [1, f'"{view}"', 1, 0, 3, 0, 1, 5, *(f"{k} {k}" for k in range(1, 6))],
    }
    return "".join(f"{line}\n" for name, lines in sections.items() for line in (f"${name}", *lines, f"$End{name}"))


class Dialects(CommandCase):
    def blurred(self, name, flags=""):
        self.succeed(f"filter {name} out.npy --method blur {flags}")
        return read_npy(self.load("out.npy"))

    def test_a_gmsh_tetrahedron_in_two_groups_counts_once(self):
        self.write("once.msh", two_tetrahedra([(1, 1), (1, 5)]))
        self.write("twice.msh", two_tetrahedra([(1, 1), (2, 1), (1, 5)]))
        self.assertEqual(self.blurred("twice.msh", "--signal heat"), self.blurred("once.msh", "--signal heat"))

    def test_a_name_in_a_code_page_becomes_valid_xml(self):
        self.store("a.msh", two_tetrahedra([(1, 1), (1, 5)], "Température").encode("cp1252"))
        self.succeed("filter a.msh a.vtu --signal x --method blur")
        self.assertIn("Température", [node.get("Name") for node in ElementTree.XML(self.load("a.vtu")).iter()])

    def test_no_data_in_the_extra_bytes_of_a_las_is_missing(self):
        extra = struct.pack("<H16sHH32s2x2B36sq144x", 0, b"LASF_Spec", 4, 192, b"", 4, 1, b"echo", -9999)
        header = bytearray(seeds.las(4, 375, 6, 32)[:375])
        struct.pack_into("<2IBHI", header, 96, 375 + len(extra), 1, 6, 32, 0)
        struct.pack_into("<Q", header, 247, 25)
        rows = (struct.pack("<3i18xh", k % 5, k // 5, 0, -9999 if k == 12 else 10) for k in range(25))
        self.store("a.las", header + extra + b"".join(rows))
        result = self.blurred("a.las", "--signal echo")
        self.assertTrue(math.isnan(result.pop(12)))
        self.assertEqual(set(result), {10})

    def test_what_a_las_cannot_hold_is_reported(self):
        self.write("a.csv", "x,y,z,classification\n" + "".join(f"{k % 5},{k // 5},0,300\n" for k in range(25)))
        self.assertIn("classification", str(self.succeed("denoise a.csv a.las")["warnings"]))

    def test_a_no_data_value_spelt_with_few_digits(self):
        pixels = struct.pack("<16f", -3.4028234663852886e38, *[10] * 15) + b"-3.40282e+38\0\0"
        plain = seeds.tiff("<", {258: 32, 279: 64, 339: 3, 42113: 72}, pixels)
        self.store("a.tif", plain.replace(struct.pack("<2HI", 42113, 4, 1), struct.pack("<2HI", 42113, 2, 13)))
        self.assertEqual(set(self.blurred("a.tif")[1:]), {10})

    def test_the_loss_of_what_follows_a_jpeg_is_reported(self):
        for tail, lost in ((b"\0\0", False), (b"a video", True)):
            self.store("a.jpg", seeds.jpeg() + tail)
            self.assertEqual("after the image" in str(self.succeed("filter a.jpg b.jpg")["warnings"]), lost)

    def test_graphml_keys_keep_a_type_that_their_values_have(self):
        def graph(kind):
            nodes = "".join(f'<node id="{k}"><data key="v">{k}</data></node>' for k in (0, 1))
            key = f'<key id="v" for="node" attr.name="v" attr.type="{kind}"/>'
            self.write("a.graphml", f'<graphml>{key}<graph>{nodes}<edge source="0" target="1"/></graph></graphml>')
            return "filter a.graphml b.graphml --signal v --method blur"

        self.refuse(graph("boolean"), "a boolean cannot hold")
        self.succeed(graph("integer"))
        self.assertIn('attr.type="double"', self.read("b.graphml"))


if __name__ == "__main__":
    unittest.main()
