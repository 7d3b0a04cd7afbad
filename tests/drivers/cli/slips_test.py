"""What a newcomer gets wrong, and what the program then says."""

import unittest

from image_files import pgm
from polygon_shapes import cube, obj
from running import CommandCase


class Slips(CommandCase):
    def setUp(self):
        super().setUp()
        self.write("part.obj", obj(*cube(4)))
        self.store("depth.pgm", pgm([k * k % 7 for k in range(400)], 20))
        self.write("values.csv", "node,value\na,0\nb,5\nc,10\n")
        self.write("sensors.csv", "east,north,heat\n" + "".join(f"{k % 8},{k // 8},{k * k % 5}\n" for k in range(64)))

    def test_help_is_a_command_too(self):
        self.assertEqual(self.call("help").stdout, self.call("--help").stdout)
        for line in "help noise", "--help noise":
            self.assertIn("--distribution", self.call(line).stdout)

    def test_a_command_names_the_domain_that_it_does_not_take(self):
        self.write("a.simplices", "")
        for line in "noise {0} {0} --sigma 1", "compare {0} {0}":
            self.refuse(line.format("a.simplices"), f"a.simplices: {line.split()[0]} does not take a complex")
        self.refuse("info values.csv", "only as a cloud")
        self.refuse("info absent.csv", "no such file")

    def test_a_refusal_names_the_likely_remedy(self):
        self.refuse("filter sensors.csv out.csv --signal heat", "--knn")
        self.refuse("filter part.obj out.obj --signal depth.pgm", "--mesh")
        self.refuse("filter part.obj out.csv --signal sensors.csv", "--on edges")
        self.refuse("kernel depth.pgm out.png --at 7 --view 1,2", "--view does not apply")

    def test_a_guess_at_a_column_is_told(self):
        self.assertIn("first three were taken", self.succeed("denoise sensors.csv out.csv")["warnings"][0])
        self.write("edges.csv", "source,target,length\na,b,1\nb,c,100\n")
        self.assertIn("closer tie", self.succeed("filter edges.csv out.csv --signal values.csv")["warnings"][0])
        self.assertEqual(self.succeed("filter edges.csv out.csv --signal values.csv --weights 3")["warnings"], [])

    def test_the_numbers_of_an_edges_ends_are_no_values(self):
        self.write("a.csv", "from,to,load\n0,1,5\n1,2,5\n")
        self.write("b.csv", "from,to,load\n0,1,8\n1,2,2\n")
        self.assertAlmostEqual(self.succeed("compare a.csv b.csv")["rms_error"], 3)
        self.succeed("noise a.csv noisy.csv --sigma 1")
        self.assertRegex(self.read("noisy.csv"), r"^from,to,load\n0,1,(?!5\n).*\n1,2,")

    def test_naming_a_default_changes_nothing(self):
        self.write("seams.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3\nf 4 5 6\n")
        self.write("seams.csv", "1\n2\n3\n4\n5\n6\n")
        for line, default in [
            ("filter part.obj out.obj --signal position --guide normals", "--operator blur"),
            ("filter depth.pgm out.npy --guide normals", "--operator blur"),
            ("filter seams.obj out.csv --signal seams.csv --sigma-range 5", "--range interval"),
        ]:
            self.succeed(line)
            implied = self.load(line.split()[2])
            self.succeed(f"{line} {default}")
            self.assertEqual(self.load(line.split()[2]), implied, line)


if __name__ == "__main__":
    unittest.main()
