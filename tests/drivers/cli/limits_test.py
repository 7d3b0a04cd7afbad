"""What is too large is refused before it is tried. Each call runs under a cap on memory and on processor time."""

import gzip
import os
import resource
import struct
import unittest
import zlib

import boxes
import image_files
from running import CommandCase


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    # The address sanitizer reserves terabytes.
    if "ASAN_OPTIONS" not in os.environ:
        resource.setrlimit(resource.RLIMIT_DATA, (1_000_000_000,) * 2)


def black_png(side):
    """Of one bit to a pixel."""
    chunks = {
        b"IHDR": struct.pack(">2I5B", side, side, 1, 0, 0, 0, 0),
        b"IDAT": zlib.compress(bytes(((side + 7) // 8 + 1) * side), 1),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(image_files.png_chunk(*chunk) for chunk in chunks.items())


class Limits(CommandCase):
    def capped(self, line, cause, gigabytes=None):
        gigabytes = gigabytes or ("ASAN_OPTIONS" in os.environ and 1)
        stated = {"SELVAGE_MEMORY": str(gigabytes)} if gigabytes else {}
        done = self.call(line, preexec_fn=cap, env={**os.environ, **stated, "OMP_NUM_THREADS": "1"})
        self.assertEqual((done.returncode, len(done.stderr.splitlines())), (2, 1), done.stderr)
        self.assertIn(cause, done.stderr)

    def test_files_larger_than_memory(self):
        for name, start in (
            ("a.obj", b"v 0 0 0\nf 1 1 1\n"),
            ("a.xyz", b"0 0 0\n"),
            ("a.vtk", b"# vtk"),
            ("a.pgm", b"P5 "),
        ):
            self.store(name, start)
            os.truncate(self.folder / name, 3_000_000_000)
            self.capped(f"filter {name} out.csv --signal x", f"{name}: reading it needs at least 3 GB")

    def test_small_files_that_decode_to_more(self):
        self.store("a.png", black_png(33_000))
        self.capped("info a.png", "a.png: reading it needs at least 1.09 GB")
        self.store("a.png", black_png(1000))
        self.capped("noise a.png out.png --sigma 1", "reading it needs at least 0.008 GB", gigabytes=0.005)
        self.store("a.nii.gz", gzip.compress(image_files.nifti([], (100, 100, 100)) + bytes(2_000_000)))
        self.capped("info a.nii.gz", "reading it needs at least 0.002 GB", gigabytes=0.001)

    def test_jobs_larger_than_memory(self):
        points, faces = boxes.box(40)
        self.write("mesh.obj", boxes.obj(points, faces))
        self.write("cloud.obj", boxes.obj(points, []))
        self.write("points.csv", "x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in points))
        self.store("a.png", black_png(300))
        for line in (
            "denoise mesh.obj out.obj",
            "denoise cloud.obj out.obj",
            "enhance mesh.obj out.obj",
            "filter a.png out.png --blur heat",
        ):
            self.capped(line, "--domain-parts, or cut the input", gigabytes=0.0008)
        self.capped("denoise mesh.obj out.obj --method mean-shift --samples 8000", "use fewer samples")
        self.capped("filter points.csv out.csv --knn 9000", "9000 neighbours each needs at least 1.73 GB")
        self.capped("info mesh.obj", "must be a number of gigabytes", gigabytes="plenty")

    def test_counts_that_the_file_cannot_hold(self):
        many = 2_000_000_000
        for name, text in {
            "a.off": f"OFF\n{many} {many} 0\n0 0 0\n",
            "a.ply": f"ply\nformat ascii 1.0\nelement vertex {many}\n"
            + "".join(f"property float {axis}\n" for axis in "xyz")
            + "end_header\n0 0 0\n",
            "a.pts": f"{many}\n0 0 0\n",
            "a.pcd": f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {many}\nHEIGHT 1\nPOINTS {many}\nDATA ascii\n0 0 0\n",
            "a.pgm": f"P2 {many} 2 255\n0\n",
            "a.msh": f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{many}\n1 0 0 0\n",
            "a.vtk": f"# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {many} float\n0 0 0\n",
        }.items():
            self.write(name, text)
            done = self.call(f"filter {name} out.csv --signal x", preexec_fn=cap)
            self.assertEqual(done.returncode, 2, done.stderr)
            self.assertRegex(done.stderr, rf"^selvage: {name}:(?!.*memory)")

    def test_dimensions_samples_and_nesting(self):
        self.write("mesh.obj", boxes.obj(*boxes.box(2)))
        self.capped("filter mesh.obj out.csv --signal normals --sigma-range 0.001", "use 0.04 or more")
        self.write("a.simplices", " ".join(map(str, range(300))))
        self.write("v.csv", "0,1,2,3,4,5,1.5\n")
        self.capped("filter a.simplices out.csv --signal v.csv --on 5 --method blur", "too many to list")
        deep = 200_000
        for text in ("a = " + "[" * deep, "a" + ".a" * deep + " = 1", "[a" + ".a" * deep + "]"):
            self.write("e.toml", text)
            self.capped("run e.toml --dry-run", "e.toml:1:")
        self.write("a.graphml", "<graphml>" + '<graph><node id="a">' * deep + "</node></graph>" * deep + "</graphml>")
        self.capped("filter a.graphml out.csv", "a.graphml")


if __name__ == "__main__":
    unittest.main()
