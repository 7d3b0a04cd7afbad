"""The camera, sections, colours and second input of render, on meshes, clouds, volume meshes, graphs and complexes."""

import base64
import itertools
import json
import math
import random
import struct
import unittest

from image_files import npy
from picture_colours import PictureCase, colour_at, pixels, places_of, primary_of, rgb_at
from polygon_shapes import cube, obj, sphere, triangulated

SQUARE = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
# Red and green above, blue and black below.
TEXTURE = b"P6 2 2 255\n" + bytes([255, 0, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0])
QUARTERS = [(60, 60), (140, 60), (60, 140)]
SOLID = (250, 214, 170)


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def ply(points, faces=(), on_vertices="", on_faces=(), comment=""):
    """The rows have the further properties after the coordinates, and each face is a row as the file has it."""
    header = f"ply\nformat ascii 1.0\n{comment}element vertex {len(points)}\n"
    header += lines(["property double", name] for name in f"x y z {on_vertices}".split())
    if faces:
        header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n"
        header += lines(["property", words] for words in on_faces)
    return header + "end_header\n" + lines(points) + lines(faces)


def lattice(side):
    return [(2 * i / (side - 1) - 1, 2 * j / (side - 1) - 1) for j in range(side) for i in range(side)]


def is_red(rgb):
    return primary_of(rgb) == "red"


def radii_of(picture, test):
    """Of the pixels between the caption and the axes. A shape from -1 to 1 spans those from 17 to 183."""
    return [math.dist((x + 0.5, y + 0.5), (100, 100)) / 83 for x, y in places_of(picture, test, range(17, 183))]


class Camera(PictureCase):
    def test_each_axis_can_point_up(self):
        self.write("cube.obj", obj(*cube(1)))
        for axis, (sign, top) in itertools.product("xyz", [("", "yellow"), ("-", "violet")]):
            picture = self.picture("cube.obj", f"--signal {axis} --up {sign}{axis} --view 0,0")
            self.assertEqual(colour_at(picture, 100, 20), top, sign + axis)
        # With z up, the camera looks along y, and x is to the right.
        self.assertEqual(colour_at(self.picture("cube.obj", "--signal x --up z --view 0,0"), 180, 100), "yellow")
        self.assertEqual(colour_at(self.picture("cube.obj", "--signal y --up z --view 0,0"), 100, 100), "violet")

    def test_a_format_says_what_is_up(self):
        self.write("ball.xyz", lines(sphere(12)[0]))
        self.write("ball.obj", obj(*sphere(4)))
        for source, name in ("ball.xyz", "ball.las"), ("ball.obj", "ball.stl"):
            self.succeed(f"noise {source} {name} --sigma 0")
            self.assertEqual(colour_at(self.picture(name, "--signal z"), 100, 26), "yellow")
            self.assertEqual(colour_at(self.picture(source, "--signal y"), 100, 26), "yellow")

    def test_terrain_is_seen_from_above_unless_a_view_is_given(self):
        self.write("hill.xyz", lines((x, y, 50 + 0.1 * math.cos(3 * x)) for x, y in lattice(30)))
        self.assertEqual(self.picture("hill.xyz"), self.picture("hill.xyz", "--up z --view 25,50"))
        self.assertEqual(colour_at(self.picture("hill.xyz", "--signal y --view 0,0"), 100, 22), "yellow")

    def test_a_depth_camera_s_cloud_is_seen_from_the_camera(self):
        # A red box stands before a blue wall, at the top left of the camera's image.
        box = [(x / 4 - 0.5, y / 4 - 0.5, 2, 255, 0, 0) for x, y in lattice(8)]
        self.write("room.ply", ply(box + [(x, y, 3, 0, 0, 255) for x, y in lattice(30)], (), "red green blue"))
        picture = self.picture("room.ply")
        self.assertEqual([primary_of(rgb_at(picture, *place)) for place in QUARTERS], ["red", "blue", "blue"])

    def test_an_open_surface_is_seen_from_its_front(self):
        points, faces = sphere(6)
        self.write("bowl.obj", obj(points, [face for face in faces if all(points[v][2] < 0.01 for v in face)]))
        picture = self.picture("bowl.obj", "--signal z")
        self.assertAlmostEqual(self.report["parameters"]["view"][0] % 360, 200)
        self.assertEqual(colour_at(picture, 80, 110), "violet")

    def test_a_graph_on_a_line_is_seen_straight_on(self):
        self.write("path.csv", "source,target\na,b\n")
        self.write("places.csv", "node,x,y\na,0,0\nb,1,0\n")
        inked = places_of(self.picture("path.csv", "--positions places.csv"), lambda rgb: min(rgb) < 255)
        self.assertLessEqual({y for _, y in inked}, set(range(96, 104)))

    def test_zoom_magnifies_round_the_point_looked_at(self):
        self.write("square.obj", obj(SQUARE, [range(4)]))
        picture = self.picture("square.obj", "--zoom 4 --look-at 0.9,0.9")
        covered = places_of(picture, lambda rgb: min(rgb) < 255, range(183))
        self.assertEqual((max(x for x, _ in covered), min(y for _, y in covered)), (133, 66))
        self.assertEqual(colour_at(self.picture("square.obj", "--zoom 0.5"), 55, 100), "white")

    def test_a_strong_zoom_far_from_the_origin_keeps_a_fine_gap_and_adds_no_marks(self):
        def strip(left, right):
            return [(5e6 + x, 4e6 + y, 300 + y / 3) for x, y in [(left, -99), (right, -99), (right, 99), (left, 99)]]

        self.write("gap.obj", obj(strip(-99, -1e-4) + strip(1e-4, 99), [range(4), range(4, 8)]))
        picture = self.picture("gap.obj", "--view 0,0 --zoom 200000 --look-at 5000000,4000000,250")
        gap = [x for x, _ in places_of(picture, lambda rgb: min(rgb) == 255, [100])]
        self.assertEqual((gap[0], gap[-1]), (84, 115))
        self.assertEqual(len({rgb_at(picture, x, y) for x in range(5, 75) for y in range(5, 175)}), 1)

    def test_an_empty_picture_is_a_warning(self):
        self.write("corner.obj", obj(SQUARE, [range(3)]))
        self.picture("corner.obj", "--zoom 50 --look-at -0.9,0.9")
        self.assertIn("the picture is empty", self.report["warnings"][0])


class Sections(PictureCase):
    def test_a_closed_wall_is_filled_and_outlined(self):
        points, faces = sphere(8)
        inner = [[0.8 * x for x in point] for point in points]
        self.write("shell.obj", obj(points + inner, faces + [[v + len(points) for v in f[::-1]] for f in faces]))
        for axis in "xyz":
            picture = self.picture("shell.obj", f"--section {axis}")
            wall, line = radii_of(picture, lambda rgb: rgb == SOLID), radii_of(picture, is_red)
            self.assertTrue(0.79 < min(wall) and max(wall) < 1 and len(wall) > 6000, axis)
            self.assertEqual({round(radius, 1) for radius in line}, {0.8, 1})

    def test_the_plane_is_where_it_is_asked_for_and_an_open_surface_is_not_filled(self):
        points, faces = sphere(8)
        self.write("open.obj", obj(points, triangulated(faces)[1:]))
        for place in "z=0.8", "z=90%", "z --look-at 0,0,0.8":
            picture = self.picture("open.obj", f"--section {place}")
            self.assertEqual({round(radius, 1) for radius in radii_of(picture, is_red)}, {0.6})
            self.assertEqual(radii_of(picture, lambda rgb: rgb == SOLID), [])

    def test_the_side_of_the_camera_is_cut_away(self):
        points, faces = sphere(8)
        self.write("open.obj", obj(points, triangulated(faces)[1:]))
        for view, far in ("0,0", "violet"), ("180,0", "yellow"):
            self.assertEqual(
                colour_at(self.picture("open.obj", f"--section z --signal z --view {view}"), 100, 100), far
            )

    def test_a_cloud_shows_its_scatter(self):
        draws, spreads = random.Random(1), []
        for sigma in 0, 0.03:
            points = [[x * (1 + off) for x in point] for point in sphere(24)[0] for off in [draws.gauss(0, sigma)]]
            self.write("ball.xyz", lines(points))
            radii = radii_of(self.picture("ball.xyz", "--section z"), is_red)
            spreads.append(max(radii) - min(radii))
        self.assertTrue(spreads[0] < 0.05 and spreads[1] > 0.12, spreads)

    def test_a_volume_mesh_shows_the_values_inside(self):
        places = [place[::-1] for place in itertools.product((-1, -1 / 3, 1 / 3, 1), repeat=3)]
        starts = [n for n, place in enumerate(places) if max(place) < 1]
        bricks = [[n + step for step in (0, 1, 5, 4, 16, 17, 21, 20)] for n in starts]
        tetrahedra = [[*itertools.accumulate(w, initial=n)] for n in starts for w in itertools.permutations((1, 4, 16))]
        for kind, cells in (12, bricks), (10, tetrahedra):
            text = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 64 double\n" + lines(places)
            text += f"CELLS {len(cells)} {len(cells) * (len(cells[0]) + 1)}\n" + lines([len(c), *c] for c in cells)
            text += f"CELL_TYPES {len(cells)}\n" + f"{kind}\n" * len(cells)
            text += "POINT_DATA 64\nSCALARS heat double\nLOOKUP_TABLE default\n"
            text += lines([0.5 * (max(map(abs, place)) < 1)] for place in places)
            text += f"CELL_DATA {len(cells)}\nSCALARS load double\nLOOKUP_TABLE default\n"
            self.write("block.vtk", text + lines([0.5 * (cell[0] == 21)] for cell in cells))
            for signal, plane in itertools.product(("heat", "load"), ("x", f"z={1 / 3}")):
                picture = self.picture("block.vtk", f"--signal {signal} --section {plane}")
                self.assertEqual([colour_at(picture, x, 100) for x in (20, 100)], ["violet", "yellow"])
            self.assertEqual(rgb_at(self.picture("block.vtk", "--section y=0.1"), 82, 104), SOLID)

    def test_a_graph_in_space_loses_its_near_nodes(self):
        self.write("edges.csv", "source,target\na,b\nb,c\n")
        self.write("nodes.csv", "node,x,y,z,heat\na,0,0,1,0.5\nb,0,0,-1,0\nc,1,1,-1,0.2\n")
        for flags, seen in ("--view 0,0", "yellow"), ("--section z", "violet"):
            picture = self.picture("edges.csv", f"--signal nodes.csv --positions x,y,z {flags}")
            self.assertEqual(colour_at(picture, 20, 180), seen)


class Colours(PictureCase):
    def quarters(self, source, flags=""):
        picture = self.picture(source, flags)
        return [primary_of(rgb_at(picture, *place)) for place in QUARTERS]

    def write_obj(self):
        text = (
            "mtllib my own.mtl\n" + obj(SQUARE, []) + "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl skin\nf 1/1 2/2 3/3 4/4\n"
        )
        self.write("a.obj", text)

    def gltf(self, image):
        data = struct.pack("<20f6H", *itertools.chain(*SQUARE), 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 2, 0, 2, 3) + TEXTURE
        views = [(0, 48), (48, 32), (80, 12), (92, len(TEXTURE))]
        shapes = [(5126, 4, "VEC3"), (5126, 4, "VEC2"), (5123, 6, "SCALAR")]
        asset = {
            "asset": {"version": "2.0"},
            "buffers": [{"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()}],
            "bufferViews": [dict(buffer=0, byteOffset=start, byteLength=size) for start, size in views],
            "accessors": [dict(bufferView=k, componentType=c, count=n, type=t) for k, (c, n, t) in enumerate(shapes)],
            "meshes": [{"primitives": [dict(attributes=dict(POSITION=0, TEXCOORD_0=1), indices=2, material=0)]}],
            "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
            "textures": [{"source": 0}],
            "images": [image],
        }
        self.write("a.gltf", json.dumps(asset))

    def test_vertices_and_faces(self):
        corners = [(0, 0, 255), (0, 0, 0), (0, 255, 0), (255, 0, 0)]
        self.write("a.ply", ply([(*p, *c) for p, c in zip(SQUARE, corners)], [[4, 0, 1, 2, 3]], "red green blue"))
        self.assertEqual(self.quarters("a.ply"), ["red", "green", "blue"])
        self.write("plain.obj", obj(SQUARE, [range(4)]))
        self.assertEqual(self.picture("a.ply", "--colours plain"), self.picture("plain.obj"))

        faces = [[3, 0, 1, 2, 0, 255, 0], [3, 0, 2, 3, 255, 0, 0]]
        self.write("b.ply", ply(SQUARE, faces, on_faces=["uchar red", "uchar green", "uchar blue"]))
        self.write("b.off", "OFF\n4 2 0\n" + lines(SQUARE) + lines(faces))
        facets = [(0, 0, 1, *itertools.chain(*(SQUARE[v] for v in face[1:4]))) for face in faces]
        body = b"".join(struct.pack("<12fH", *facet, word) for facet, word in zip(facets, (0x83E0, 0xFC00)))
        self.store("b.stl", bytes(80) + struct.pack("<I", 2) + body)
        for name in "b.ply", "b.off", "b.stl":
            picture = self.picture(name, "--up y")
            self.assertEqual([primary_of(rgb_at(picture, x, x)) for x in (60, 140)], ["red", "green"], name)

    def test_textures(self):
        (self.folder / "maps").mkdir()
        self.store("maps/the skin.ppm", TEXTURE)
        self.succeed("noise 'maps/the skin.ppm' skin.png --sigma 0")
        self.write(
            "my own.mtl", "newmtl other\nmap_Kd no.png\nnewmtl skin\nKd 0 0 0\nmap_Kd -s 1 1 maps\\the skin.ppm\n"
        )
        self.write_obj()
        face = [4, 0, 1, 2, 3, 8, 0, 0, 1, 0, 1, 1, 0, 1]
        self.write("a.ply", ply(SQUARE, [face], "", ["list uchar float texcoord"], "comment TextureFile skin.png\n"))
        for name, image in ("a.obj", {}), ("a.ply", {}), ("a.gltf", {"bufferView": 3}), ("a.gltf", {"uri": "skin.png"}):
            self.gltf(image)
            self.assertEqual((self.quarters(name), self.report["warnings"]), (["red", "green", "blue"], []), name)

    def test_a_texture_that_cannot_be_read_is_a_warning(self):
        self.write_obj()
        self.assertEqual(self.quarters("a.obj"), [None] * 3)
        self.assertIn("my own.mtl", self.report["warnings"][0])
        self.write("broken.png", "not an image")
        for name in "absent.png", "broken.png":
            self.write("my own.mtl", f"newmtl skin\nKd 0 0.8 0\nmap_Kd {name}\n")
            self.assertEqual(self.quarters("a.obj"), ["green"] * 3)
            self.assertIn(name, self.report["warnings"][0])
        for image in {"uri": "absent.png"}, {"bufferView": 9}, {}:
            self.gltf(image)
            self.assertEqual((self.quarters("a.gltf"), len(self.report["warnings"])), ([None] * 3, 1))

    def test_classes_do_not_blend_and_have_a_legend(self):
        self.write("a.ply", ply([(*p, c, c) for p, c in zip(SQUARE, (2, 7, 3, 4))], [[4, 0, 1, 2, 3]], "label age"))
        for flags in "--signal label", "--signal age --colours classes", "--colours classes":
            picture = self.picture("a.ply", flags, "400x400")
            self.assertEqual(len({rgb_at(picture, x, 100) for x in (40, 120, 190, 210, 280, 360)}), 2)
            legend = {rgb_at(picture, x, 383) for x in range(400)}
            self.assertLessEqual({(50, 130, 220), (60, 170, 80), (215, 55, 60), (80, 210, 215)}, legend)
        for flags in "--signal age", "--signal label --colours scale":
            self.assertEqual(colour_at(self.picture("a.ply", flags), 180, 180), "yellow")

    def test_a_survey_with_no_colours_shows_its_classes(self):
        self.write("a.ply", ply([(x, y, 0, 9 if x < 0 else 6) for x, y in lattice(20)], (), "classification"))
        self.succeed("noise a.ply a.las --sigma 0")
        water, building = (rgb_at(picture, x, 100) for picture in [self.picture("a.las")] for x in (60, 140))
        self.assertEqual((water.index(max(water)), primary_of(building)), (2, "red"))
        self.assertEqual(len({rgb_at(self.picture("a.las", "--colours plain"), x, 100) for x in (60, 140)}), 1)

    def test_a_frame_is_a_column_of_the_signal(self):
        self.write("a.obj", obj(SQUARE, [range(4)]))
        self.write("edges.csv", "source,target\n0,1\n1,2\n2,3\n")
        self.write("places.csv", "node,x,y\n" + lines(([n, *p[:2]] for n, p in enumerate(SQUARE)), ","))
        self.store("series.npy", npy([0, 1, 1, 0, 1, 0, 0, 1], (4, 2)))
        for source, (frame, left) in itertools.product(("a.obj", "edges.csv"), enumerate(("violet", "yellow"))):
            places = "--positions places.csv" * (source != "a.obj")
            picture = self.picture(source, f"--signal series.npy --frame {frame} {places}")
            self.assertEqual(colour_at(picture, 20, 180), left)

    def test_a_complex_has_values_on_vertices_edges_or_faces(self):
        self.write("a.simplices", "a b c\na c d\n")
        self.write("places.csv", "node,x,y\n" + lines(([n, *p[:2]] for n, p in zip("abcd", SQUARE)), ","))
        for table, high, low in [
            ("node,v\nc,0\na,0.5\n", (39, 360), (360, 39)),
            ("from,to,v\nb,a,0.5\nc,d,0\n", (200, 360), (200, 39)),
            ("i,j,k,v\nd,c,a,0\na,b,c,0.5\n", (280, 280), (120, 120)),
        ]:
            self.write("values.csv", table)
            picture = self.picture("a.simplices", "--positions places.csv --signal values.csv", "400x400")
            self.assertEqual((colour_at(picture, *high), colour_at(picture, *low)), ("yellow", "violet"), table)


class Beside(PictureCase):
    def test_two_shapes_share_the_camera_and_the_scale(self):
        self.write("large.obj", obj(SQUARE, [range(4)]))
        self.write("small.xyz", lines((x / 4 - 0.75, y / 4, 0) for x, y in lattice(20)))
        picture = self.picture("large.obj", "--beside small.xyz --signal x", "404x200")
        seen = [colour_at(picture, x, 100) for x in (20, 180, 224, 304, 384)]
        self.assertEqual(seen, ["violet", "yellow", "violet", "white", "white"])
        self.assertNotIn(colour_at(picture, 204 + 56, 100), ("yellow", "white"))

    def test_each_has_its_name_above_it(self):
        for name in "first.obj", "second.obj":
            self.write(name, obj(*cube(1)))
        both = self.picture("first.obj", "--beside second.obj", "404x200")
        swapped = self.picture("second.obj", "--beside first.obj", "404x200")

        def half(picture, left, rows):
            return [rgb_at(picture, left + x, y) for y in rows for x in range(200)]

        self.assertEqual(half(both, 0, range(17, 200)), half(both, 204, range(17, 200)))
        self.assertNotEqual(half(both, 0, range(17)), half(both, 204, range(17)))
        self.assertEqual(half(both, 0, range(17)), half(swapped, 204, range(17)))

    def test_a_second_table_is_another_signal(self):
        self.write("edges.csv", "source,target\na,b\n")
        self.write("noisy.csv", "node,x,y,heat\na,-1,-1,0\nb,1,1,0.5\n")
        self.write("clean.csv", "node,heat\nb,1.5\na,1.5\n")
        picture = self.picture("edges.csv", "--signal noisy.csv --beside clean.csv", "404x200")
        seen = [colour_at(picture, *place) for place in ((20, 180), (180, 20), (224, 180))]
        self.assertEqual(seen, ["violet", "other", "yellow"])

    def test_two_ranks_draw_the_same(self):
        self.write("a.obj", obj(*sphere(3)))
        alone = self.picture("a.obj", "--beside a.obj --section x")
        self.succeed("render a.obj b.png --size 200x200 --beside a.obj --section x", ranks=2)
        self.assertEqual(pixels(self, "b.png"), alone)


class Refusals(PictureCase):
    def test_each_names_the_cause(self):
        self.write("a.obj", obj(*cube(1)))
        self.write("flat.obj", obj(SQUARE, [range(4)]))
        self.write("edges.csv", "source,target\na,b\nb,c\n")
        self.store("a.ppm", TEXTURE)
        for line, cause in [
            ("a.obj --up w", "one of x, y, z, -x"),
            ("a.obj --section x=2", "x from -1 to 1"),
            ("a.obj --section x=101%", "from 0% to 100%"),
            ("a.obj --section xy", "as in z, z=1.5"),
            ("flat.obj --section z", "every point has the same z"),
            ("edges.csv --section x", "a graph in a plane"),
            ("a.obj --look-at 0,0,5", "z from -1 to 1"),
            ("a.obj --look-at 0", "2 or 3 numbers"),
            ("a.obj --slice z", "--slice does not apply to a mesh"),
            ("a.obj --frame 0", "--frame does not apply to a picture with no --signal"),
            ("a.obj --signal position --frame 3", "the frames 0 to 2"),
            ("a.obj --colours scale", "needs a --signal"),
            ("a.obj --colours plain --signal x", "a picture with a --signal"),
            ("a.obj --colours classes --signal normals --frame 0 --on vertices", "needs whole numbers"),
            ("a.obj --beside a.ppm", "a.ppm is an image"),
            ("a.obj --beside absent.obj", "selvage: absent.obj: cannot read"),
        ]:
            self.refuse(f"render {line} out.png", cause)


if __name__ == "__main__":
    unittest.main()
