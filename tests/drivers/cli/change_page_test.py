"""The page that --report writes: its text, and what it draws in headless Chromium."""

import html
import math
import os
import random
import re
import subprocess
import unittest

import boxes
import tetrahedra_files
from browser import CHROMIUM, Browser
from image_files import nifti, npy, pgm, read_npy
from running import SELVAGE, CommandCase

# The colours at the middles of a grid of cells over a canvas. Nothing is drawn where there is null.
COLOURS = """((layer, cells) => {
  const canvas = document.querySelector(`canvas[data-layer=${layer}]`), { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  return Array.from({ length: cells * cells }, (_, k) => {
    const [x, y] = [(k %% cells) + 0.5, Math.floor(k / cells) + 0.5];
    const at = 4 * (Math.floor((y / cells) * height) * width + Math.floor((x / cells) * width));
    return data[at + 3] ? [...data.subarray(at, at + 3)] : null;
  });
})("%s", %d)"""


class PageCase(CommandCase):
    def setUp(self):
        super().setUp()
        self.dice = random.Random(1)

    def texts(self, pattern, page="r.html"):
        return [html.unescape(re.sub("<.*?>", "", text)) for text in re.findall(pattern, self.read(page), re.S)]

    def outcome(self):
        return self.texts('<p id="outcome".*?>(.*?)</p>')[0]

    def rows(self):
        rows = re.findall("<tr data-target.*?</tr>", self.read("r.html"))
        return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<td.*?</td>", row)] for row in rows]

    def rough_box(self, cells=12, shift=0):
        points, faces = boxes.box(cells)
        return [[self.dice.gauss(x, 0.2 / cells) + shift for x in point] for point in points], faces

    def steps(self, width, height, depth=1):
        """A dark half and a bright half, with noise."""
        return [round(self.dice.gauss(70 + 110 * (2 * (k % width) >= width), 8)) for k in range(width * height * depth)]

    def cloud(self, name, points):
        self.write(name, "".join("%r %r %r\n" % tuple(point) for point in points))

    def path_graph(self, names):
        self.write("edges.csv", "source,target\n" + "".join(f"{a},{b}\n" for a, b in zip(names, names[1:])))


class Text(PageCase):
    def test_the_figures_are_those_of_the_files_on_any_ranks(self):
        before = self.steps(12, 10, 9)
        before[5 + 12 * (7 + 10 * 8)] = 999
        self.store("in.npy", npy(before, (9, 10, 12)))
        line = "filter in.npy out.npy --method blur --sigma-space 1"
        for ranks, parts in (0, 1), (2, 2):
            self.succeed(f"{line} --domain-parts {parts}", ranks)
            plain = self.load("out.npy")
            changes = [a - b for a, b in zip(before, read_npy(plain))]
            self.succeed(f"{line} --domain-parts {parts} --report r.html", ranks)
            self.assertEqual(self.load("out.npy"), plain)
            self.assertIn(f"was {math.hypot(*changes) / len(changes) ** 0.5:.3g} (root", self.outcome())
            self.assertEqual(self.rows()[0][:3], [str(before.index(999)), "5, 7, 8", "999"])
            bins = re.findall(r'title="(\S+) to \S+: ([\d,]+)"', self.read("r.html"))
            self.assertEqual(sum(int(count) for low, count in bins if "−" in low), sum(x < 0 for x in changes))

    def test_it_leaves_the_result_as_it_is_where_ranks_read_shares(self):
        points, faces = self.rough_box()
        self.write("box.obj", boxes.obj(points, faces))
        self.succeed("noise box.obj in.ply --sigma 0")
        self.path_graph(range(400))
        self.store("values.npy", npy(self.steps(400, 1), (400,)))
        for line, elements in {
            "denoise in.ply out.ply": f"{len(points)} vertices",
            "denoise edges.csv out.npy --signal values.npy": "400 nodes",
        }.items():
            self.succeed(line, 2)
            plain = self.load(line.split()[2])
            largest = self.succeed(line + " --report r.html", 2)["change"]["max"]
            self.assertEqual(self.load(line.split()[2]), plain)
            self.assertRegex(self.outcome(), f"{elements} .* the largest was {largest:.3g},")
            self.assertTrue(self.texts('id="command">(.*?)</pre>')[0].startswith("mpirun -np 2 selvage denoise"))

    def test_the_command_repeats_the_run_whatever_the_names(self):
        quietly = {"cwd": self.folder, "check": True, "capture_output": True}
        for name in "it's $HOME `id` <b>é.pgm", os.fsdecode(b"-\xff\n\\'.pgm"):
            self.store(name, pgm(self.steps(40, 20)))
            flags = "--operator unsharp --amount=-0.25 --sigma-space 5% --pixel-size 1,2 --exact --report r.html"
            subprocess.run([SELVAGE, "filter", "./" + name, "o t.pgm", *flags.split()], **quietly)
            command, result = self.texts('id="command">(.*?)</pre>')[0], self.load("o t.pgm")
            (self.folder / "o t.pgm").unlink()
            subprocess.run(["bash", "-c", f'selvage() {{ "$SELVAGE" "$@"; }}; {command}'], **quietly)
            self.assertEqual(self.load("o t.pgm"), result)

    def test_it_says_that_nothing_changed_and_warns(self):
        self.store("in.pgm", pgm([50] * 1600))
        warnings = self.succeed("denoise in.pgm out.pgm --report r.html")["warnings"]
        self.assertEqual(self.outcome(), "Nothing changed: all 1,600 pixels kept their values.")
        self.assertEqual((self.texts("<li>(.*?)</li>"), len(warnings), self.rows()), (warnings, 1, []))

    def test_a_change_of_angle_goes_the_short_way_round(self):
        self.store("in.npy", npy([self.dice.gauss(0, 5) % 360 for _ in range(400)], (20, 20)))
        self.succeed("filter in.npy out.npy --range circle --period 360 --method blur --report r.html")
        self.assertLess(abs(float(self.rows()[0][-1].replace("−", "-"))), 30)

    def test_what_cannot_be_reported_is_refused(self):
        self.store("in.pgm", pgm(self.steps(40, 20)))
        self.refuse("denoise in.pgm in.pgm --report in.pgm", "must end in .html")
        self.refuse("denoise in.pgm in.pgm --report none/r.html", "does not exist")
        os.symlink("in.pgm", self.folder / "link.html")
        self.refuse("denoise in.pgm out.pgm --report link.html", "would write over")
        self.refuse("filter in.pgm out.npy --response meyer:3 --report r.html", "does not apply to a bank")


@unittest.skipUnless(CHROMIUM, "skipped: there is no Chromium")
class Pictures(PageCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def tearDown(self):
        faults, self.browser.faults = self.browser.faults, []
        self.assertEqual(faults, [])

    def look(self, line, phone=False):
        self.succeed(line + " --report r.html")
        self.assertLess((self.folder / "r.html").stat().st_size, 20e6)
        self.browser.open(self.folder / "r.html", phone)
        self.assertLessEqual(self.browser.run("document.documentElement.scrollWidth"), 360 if phone else 1280)

    def colours(self, layer, cells=41):
        return self.browser.run(COLOURS % (layer, cells))

    def covered(self, layer="after"):
        return sum(colour is not None for colour in self.colours(layer)) / 41**2

    def roughness(self, layer):
        """The upper quartile of the steps in brightness between neighbouring samples."""
        seen = self.colours(layer, 61)
        steps = sorted(abs(a[1] - b[1]) for a, b in zip(seen, seen[1:]) if a and b)
        return steps[3 * len(steps) // 4]

    def choose(self, control, value, event="input"):
        node = f'document.getElementById("{control}")'
        self.browser.run(f'{node}.value = {value}; {node}.dispatchEvent(new Event("{event}"))')

    def assert_first_place_is_red_in_the_middle(self):
        self.browser.click("[data-target]")
        red, _, blue = self.colours("removed", 1)[0]
        self.assertGreater(red, 2 * blue)
        self.assertFalse(self.browser.run('document.querySelector("#removed .marker").hidden'))

    def test_a_mesh_that_replaced_its_input_turns_and_zooms(self):
        points, faces = self.rough_box()
        behind = boxes.nearest(points, (0, 0, -1))
        points[behind][2] -= 0.15
        self.write("in.obj", boxes.obj(points, faces))
        self.look("denoise in.obj in.obj")
        self.assertIn("The result replaced the input", self.read("r.html"))
        self.assertGreater(self.roughness("before"), 3 * self.roughness("after") + 2)
        self.assertEqual(self.covered("noise"), self.covered())

        x, y = self.browser.middle_of("#removed .stage")
        views, covered = [self.colours("after")], self.covered()
        self.browser.drag((x, y), (x + 90, y + 20))
        views.append(self.colours("after"))
        self.browser.press("ArrowUp")
        self.assertNotIn(self.colours("after"), views)
        self.assertNotEqual(*views)
        self.browser.press("0")
        self.assertEqual(self.colours("after"), views[0])
        self.browser.send("Input.dispatchMouseEvent", type="mouseWheel", x=x, y=y, deltaX=0, deltaY=-200)
        self.assertGreater(self.covered(), 1.5 * covered)

        self.choose("split", 20)
        self.assertIn(
            "80%", self.browser.run('getComputedStyle(document.querySelector("[data-layer=before]")).clipPath')
        )
        self.assertEqual(self.rows()[0][0], str(behind))
        self.assert_first_place_is_red_in_the_middle()

    def test_a_distant_cloud_with_dropped_rows_follows_fingers(self):
        points, _ = self.rough_box(30, shift=5e8)
        self.cloud("in.xyz", [[math.nan] * 3, [5e8 + 1.5] * 3, *points])
        self.look("denoise in.xyz out.xyz --outliers remove --drop-missing", phone=True)
        self.assertRegex(self.outcome(), "left out of the result. 1 is missing both before and after.")
        element, position, _ = self.rows()[0]
        self.assertLess(math.dist(map(float, position.split(",")), points[int(element) - 2]), 0.05)
        self.assertGreater(self.roughness("before"), self.roughness("after") + 2)

        x, y = self.browser.middle_of("#removed .stage")
        covered, view = self.covered(), self.colours("after")
        self.browser.touch([(x, y)], [(x + 30, y)], [(x + 60, y + 10)])
        self.assertNotEqual(self.colours("after"), view)
        self.browser.touch(*([(x - d, y), (x + d, y)] for d in (20, 40, 60)))
        self.assertGreater(self.covered(), 1.5 * covered)

    def test_a_large_mesh_is_thinned_to_a_whole_surface(self):
        side = 450
        points = [(k % side, k // side, k * k % 7 / 20) for k in range(side * side)]
        corners = (k + 1 for k in range(side * (side - 1)) if (k + 1) % side)
        quads = "".join(f"f {k} {k + 1} {k + side + 1} {k + side}\n" for k in corners)
        self.write("in.obj", boxes.obj(points, []) + quads)
        self.look("filter in.obj out.obj --signal z --method blur --sigma-space 1")
        self.assertRegex(self.read("r.html"), "thinned to [0-9,]+ of the 403,202 triangles")
        self.assertIn("202,500 vertices", self.outcome())
        for _ in range(3):
            self.browser.click("#zoom-in")
        self.assertEqual(self.covered("before"), 1)

    def test_a_large_image_keeps_its_noise_and_the_pixel_that_changed_most(self):
        values = bytearray(self.dice.randbytes(2000 * 2000).translate(bytes(60 + k // 8 for k in range(256))))
        values[1001 * 2000 + 777] = 255
        self.store("in.pgm", b"P5 2000 2000 255\n" + values)
        self.look("filter in.pgm out.pgm --method blur --sigma-space 2")
        self.assertIn("one row and one column in 2", self.read("r.html"))
        self.assertEqual((self.roughness("before") > 7, self.roughness("after") < 4), (True, True))
        self.assertEqual(self.rows()[0][1], "777, 1001")
        self.assert_first_place_is_red_in_the_middle()
        self.assertEqual(self.colours("before", 1), [[255] * 3])

    def test_colours_and_holes(self):
        self.store("in.ppm", b"P6 20 20 255\n" + bytes([200, 100, 20] * 400))
        self.look("enhance in.ppm out.ppm", phone=True)
        self.assertLess(math.dist(self.colours("after", 1)[0], (200, 100, 20)), 2)

        depths = [0 if abs(k % 41 - 20) < 3 > abs(k // 41 - 20) else 30 * z for k, z in enumerate(self.steps(41, 41))]
        self.store("depth.pgm", pgm(depths, 41, 65535))
        self.look("denoise depth.pgm out.pgm --missing 0 --fill", phone=True)
        self.assertIn("25 had missing values filled in", self.outcome())
        self.assertEqual([len(set(self.colours(layer, 1)[0])) for layer in ("before", "after")], [3, 1])
        ends = self.browser.run('[...document.querySelectorAll("#compare .ends span")].map((end) => +end.textContent)')
        self.assertTrue(1200 < ends[0] < 2100 and 5400 < ends[2] < 6300, ends)

    def test_a_series_is_paged_along_each_axis_and_through_time(self):
        # The brightness rises along x in the first frame, and along y in the second.
        places = [(x, y) for _ in range(9) for y in range(9) for x in range(9)]
        self.store("in.nii", nifti([20 * place[frame] for frame in (0, 1) for place in places], (9, 9, 9, 2)))
        self.look("filter in.nii out.nii --method blur", phone=True)
        for frame, axis, expected in (0, 0, (0, 255)), (0, 1, (128, 128)), (1, 1, (0, 255)), (1, 2, (128, 128)):
            self.choose("frame", frame)
            self.choose("axis", axis, "change")
            for end, grey in zip((0, 8), expected):
                self.choose("slice", end)
                self.assertAlmostEqual(self.colours("before", 1)[0][0], grey, delta=2)

    def test_names_stay_text(self):
        names = [f"</script><img src=x{k} onerror=alert(1)>&lt{'w' * 60}" for k in range(40)]
        column = "</option><script>alert(2)</script>"
        self.path_graph(names)
        rows = "".join(f"{name},{k % 2},{9 * (k == 17)}\n" for k, name in enumerate(names))
        self.store("<img src=y>.csv", b"node,\xff\x01a," + f"{column}\n{rows}".encode())
        self.look("filter edges.csv out.csv --signal '<img src=y>.csv' --method blur", phone=True)
        text = "[...document.querySelectorAll('%s')].map((node) => node.textContent)"
        self.assertEqual(self.browser.run(text % "td button")[0], names[17])
        self.assertEqual(self.browser.run(text % "option"), ["ÿ\ufffda", column])
        self.assertEqual(self.browser.run("[document.images.length, document.scripts.length]"), [0, 2])
        self.assert_first_place_is_red_in_the_middle()

    def test_values_on_each_kind_of_element(self):
        points, faces = boxes.box(4)
        self.write("box.obj", boxes.obj(points, faces))
        self.cloud("box.xyz", points)
        self.store("solid.vtu", tetrahedra_files.vtu())
        self.write("box.simplices", "".join("v%d v%d v%d\n" % face for face in faces))
        edges = sorted({tuple(sorted((face[k - 1], face[k]))) for face in faces for k in range(3)})
        self.write("sides.csv", "".join(f"{a},{b},{9 * (k == 50)}\n" for k, (a, b) in enumerate(edges)))
        self.write("loads.csv", "".join("v%d,v%d,v%d,%d\n" % (*face, 9 * (k == 62)) for k, face in enumerate(faces)))
        for line, count, element in [
            ("box.obj out.csv --signal spike.npy", len(faces), "62"),
            ("box.xyz out.csv --signal spike.npy", len(points), "62"),
            ("solid.vtu out.csv --signal spike.npy", len(tetrahedra_files.POINTS), "62"),
            ("box.obj out.csv --signal sides.csv --on edges", 0, "%d %d" % edges[50]),
            ("box.simplices out.csv --signal loads.csv", 0, " ".join(sorted(f"v{k}" for k in faces[62]))),
        ]:
            with self.subTest(line):
                self.store("spike.npy", npy([9 * (k == 62) for k in range(count)], (count,)))
                self.look(f"filter {line} --method blur")
                self.assertEqual(sorted(self.rows()[0][0].split()), sorted(element.split()))
                self.assert_first_place_is_red_in_the_middle()

    def test_a_texture(self):
        self.write(
            "flat.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
        )
        self.store("in.pgm", pgm(self.steps(64, 64), 64))
        self.look("filter in.pgm out.pgm --mesh flat.obj")
        self.assertGreater(self.roughness("before"), 2 * self.roughness("after"))


if __name__ == "__main__":
    unittest.main()
