"""denoise on meshes that no rank holds whole: several ranks must write and report what one does."""

import math
import random
import struct
import unittest

from running import CommandCase

CODES = {"float": "f", "double": "d", "uchar": "B", "short": "h"}


def sheet(columns, rows, noise, place=lambda x, y, z: (x, y, z), quads=False, seed=1):
    """Vertices and faces with edges of about one. noise(x, y) is the deviation of the height."""
    draw = random.Random(seed)
    points = [place(x, y, draw.gauss(0, noise(x, y))) for y in range(rows) for x in range(columns)]
    cells = [(v, v + 1, v + columns + 1, v + columns) for v in range(columns * (rows - 1)) if (v + 1) % columns]
    return points, cells if quads else [face for a, b, c, d in cells for face in ((a, b, c), (a, c, d))]


def joined(*meshes):
    points, faces = [], []
    for more_points, more_faces in meshes:
        faces += [tuple(v + len(points) for v in face) for face in more_faces]
        points += more_points
    return points, faces


def ply(points, faces, kind="float", order="<", extras=False):
    """With extras, it has normals, more properties, another element, and bytes after that."""
    header = [
        f"ply\nformat binary_{'little' if order == '<' else 'big'}_endian 1.0\nelement vertex {len(points)}",
        *(f"property {kind} {axis}" for axis in "xyz"),
        *(["property uchar red", *(f"property float n{axis}" for axis in "xyz")] if extras else []),
        f"element face {len(faces)}\nproperty list uchar int vertex_indices",
        *(["property short label\ncomment TextureFile skin.png\nelement note 2\nproperty uchar a"] if extras else []),
        "end_header\n",
    ]
    parts = ["\n".join(header).encode()]
    for k, point in enumerate(points):
        parts += [struct.pack(order + 3 * CODES[kind], *point), extras * struct.pack(order + "B3f", k % 256, 0, 0, 1)]
    for k, face in enumerate(faces):
        parts += [struct.pack(f"{order}B{len(face)}i", len(face), *face), extras * struct.pack(order + "h", k)]
    return b"".join(parts) + extras * b"\1\2tail"


class MeshShares(CommandCase):
    def output(self, name, count):
        """The numbers of the vertices, and all the other bytes."""
        header, data = self.load(name).split(b"end_header\n", 1)
        lines = header.decode().split("element")[1].splitlines()[1:]
        record = struct.Struct(("<" if b"little" in header else ">") + "".join(CODES[x.split()[1]] for x in lines))
        return list(record.iter_unpack(data[: count * record.size])), header + data[count * record.size :]

    def same_on_ranks(self, mesh, ranks, flags="", out="out.ply", **form):
        """Returns one rank's report, and how far it moved each vertex."""
        self.store("in.ply", ply(*mesh, **form))
        alone = self.succeed(f"denoise in.ply {out} {flags}")
        vertices, rest = self.output(out, len(mesh[0]))
        before = self.output("in.ply", len(mesh[0]))[0]
        for count in ranks:
            (self.folder / out).unlink()
            report = self.succeed(f"denoise in.ply {out} {flags}", count)
            their_vertices, their_rest = self.output(out, len(mesh[0]))
            self.assertEqual(their_rest, rest)
            self.assertLess(max(map(math.dist, vertices, their_vertices)), 1e-3)
            self.assertEqual(*([a[:3] == b[:3] for a, b in zip(before, x)] for x in (vertices, their_vertices)))
            self.assertEqual(report["warnings"], alone["warnings"])
            for name in ("noisy_faces", "spikes", "held_back"):
                self.assertEqual(report[name], alone[name], name)
            self.assertAlmostEqual(report["change"]["rms"], alone["change"]["rms"], 4)
            self.assertAlmostEqual(report["parameters"]["noise"], alone["parameters"]["noise"], 4)
        return alone, [math.dist(a[:3], b[:3]) for a, b in zip(before, vertices)]

    def test_regions_spikes_and_all_that_is_not_filtered(self):
        points, faces = sheet(70, 24, lambda x, y: 0.2 if 20 < x < 50 else 0)
        for x, y in [(x, 4 + x % 3 * 6) for x in range(22, 50, 2)] + [(5, 9), (62, 12)]:
            points[70 * y + x] = (x, y, 12)
        random.Random(2).shuffle(faces)
        self.store("skin.png", b"")
        (self.folder / "far").mkdir()
        mesh = (points + [(1, 2, 3)], faces)
        report, moves = self.same_on_ranks(mesh, (2, 3), "--pin 730,735", "far/out.ply", order=">", extras=True)
        self.assertGreater(report["spikes"], 10)
        self.assertTrue(0.3 < report["noisy_faces"] / len(faces) < 0.7)
        self.assertEqual([moves[v] > 0 for v in (730, 731, 735, -1)], [False, True, False, False])
        self.assertIn("skin.png", report["warnings"][-1])

    def test_a_soup_with_any_winding_and_a_moebius_strip(self):
        def twisted(x, y, z):
            turn, y = 2 * math.pi * x / 60, y - 4
            radius = 10 + y * math.cos(turn / 2) - z * math.sin(turn / 2)
            height = y * math.sin(turn / 2) + z * math.cos(turn / 2)
            return radius * math.cos(turn), radius * math.sin(turn), 30 + height

        points, faces = sheet(61, 9, lambda x, y: 0.15, twisted)
        strip = points, [tuple(61 * (8 - v // 61) if v % 61 == 60 else v for v in face) for face in faces]
        points, faces = joined(strip, sheet(30, 20, lambda x, y: 0.2))
        draw = random.Random(3)
        soup = joined(*(([points[v] for v in draw.sample(face, 3)], [(0, 1, 2)]) for face in faces))
        report, _ = self.same_on_ranks(soup, (3,), "--fix-boundary")
        self.assertGreater(report["change"]["rms"], 0.1)

    def test_tangles_and_the_volumes_of_pieces(self):
        draw = random.Random(4)

        def shaken(x, y, z):
            return x + draw.gauss(0, 0.5), y + draw.gauss(0, 0.5), z

        dome = sheet(50, 14, lambda x, y: 0.2, lambda x, y, z: (x, y, z + 9 - (y - 7) ** 2 / 9))
        mesh = joined(sheet(50, 20, lambda x, y: 0.5, shaken), dome)
        self.same_on_ranks(mesh, (3,), "--max-move 1.2", kind="double")

    def test_whole_numbers_are_widened(self):
        mesh = sheet(30, 30, lambda x, y: 0.2, lambda *point: tuple(round(20 * x) for x in point), quads=True)
        self.same_on_ranks(mesh, (2,), kind="short")
        self.assertIn(b"property double z", self.load("out.ply"))

    def test_mixed_polygons_and_ranks_with_no_face(self):
        points, faces = sheet(3, 2, lambda x, y: 0.2)
        self.same_on_ranks((points, faces[:1]), (3,), "--noise 0.2")
        self.same_on_ranks((points, [*faces[:2], (1, 2, 5, 4)]), (2,), "--noise 0.2")

    def test_a_fault_in_the_last_share_is_named_as_one_rank_names_it(self):
        points, faces = sheet(9, 9, lambda x, y: 0.2)
        self.store("out.ply", b"earlier")
        for data in (
            ply(points, faces)[:-5],
            ply(points, faces + [(0, 1, 81)]),
            ply(points + [(0, math.nan, 0)], faces),
        ):
            self.store("in.ply", data)
            cause = self.call("denoise in.ply out.ply").stderr.strip()
            self.assertIn("byte", cause)
            self.refuse("denoise in.ply out.ply", cause, ranks=2)


if __name__ == "__main__":
    unittest.main()
