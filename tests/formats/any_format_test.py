"""What holds whatever the format."""

import json
import unittest

from peers import FormatCase

SQUARE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\nf 3 2 4\n"


class AnyFormat(FormatCase):
    def test_an_unknown_format_is_called_so(self):
        for name in "scan.fbx", "photo.heic", "noextension":
            self.store(name, b"\1\2\3 something else \0\0" * 50)
            for line in f"info {name}", f"denoise {name} out.png", f"filter {name} out.ply":
                self.refuse(line, "the format is unknown")
        self.assertRegex(self.call("info scan.fbx").stderr, "meshes: OBJ.*glTF.*clouds: .*E57.*volumes: PNG.*NRRD")

    def test_standard_output_gets_only_the_data(self):
        self.write("in.obj", SQUARE)
        (self.folder / "out.obj").symlink_to("/dev/stdout")
        done = self.call("noise in.obj out.obj --sigma 0")
        self.assertEqual((done.stdout, "4 vertices" in done.stderr), (SQUARE, True))
        done = self.call("noise in.obj /dev/stdout --sigma 0 --json")
        self.assertEqual((done.stdout, json.loads(done.stderr)["elements"]), (SQUARE, 4))

    def test_a_redirection_that_appends_keeps_what_was_there(self):
        self.write("in.obj", SQUARE)
        self.write("all.obj", "# first\n")
        with open(self.path("all.obj"), "a") as out:
            self.call("noise in.obj /dev/stdout --sigma 0", stdout=out)
        self.assertEqual(self.read("all.obj"), "# first\n" + SQUARE)


if __name__ == "__main__":
    unittest.main()
