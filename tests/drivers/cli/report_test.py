"""An experiment's report, in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
import unittest

import boxes
from running import CommandCase

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NAME = "<img src=x onerror=alert(1)>&amp;"
EXPERIMENT = """
title = "</title><script>document.title = 'taken'</script>"
inputs = "*.obj"
noise = { sigma = 0.2 }
metrics = ["mean_angle"]
step = { command = "denoise", method = "bilateral", sigma-space = [10, 0.5, 2] }
"""

# The report is loaded in a frame, since a window cannot be made as narrow as a phone.
PROBE = """<!DOCTYPE html><meta charset="utf-8"><pre></pre><iframe width="%d" height="800" srcdoc="%s"></iframe><script>
window.onload = () => {
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const column = (k) => all("tbody tr").map((row) => row.cells[k].textContent);
  const sorted = (k) => (all("th button")[k].click(), column(k));
  const slider = all(".slider input")[0];
  slider.value = 20;
  slider.dispatchEvent(new Event("input"));
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    names: column(0),
    sorts: [sorted(1), sorted(1), sorted(2)],
    clip: frame.contentWindow.getComputedStyle(all(".before")[0]).clipPath,
    widths: all("img").map((image) => image.naturalWidth),
    links: all("[src], [href]").map((node) => (node.getAttribute("src") ?? node.getAttribute("href")).slice(0, 5)),
    labels: all("svg text").map((text) => text.textContent),
    lines: all("polyline").map((line) => line.points.length),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
  frame.remove();
};
</script>"""


@unittest.skipUnless(CHROMIUM, "skipped: there is no Chromium")
class Report(CommandCase):
    def look(self, width):
        self.write("probe.html", PROBE % (width, html.escape(self.read("results/report.html"))))
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        flags += "--disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
        line = [CHROMIUM, *flags.split(), f"--user-data-dir={self.folder}/profile", f"file://{self.folder}/probe.html"]
        page = subprocess.run(line, capture_output=True, text=True, timeout=120, check=True).stdout
        return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1]))

    def test_it_works_alone_on_a_desktop_and_on_a_phone(self):
        self.write(f"{NAME}.obj", boxes.obj(*boxes.box(6)))
        self.write("e.toml", EXPERIMENT)
        self.succeed("run e.toml")
        for width in (1280, 340):
            seen = self.look(width)
            self.assertEqual(seen["title"], "</title><script>document.title = 'taken'</script>")
            self.assertEqual(seen["names"], [f"{NAME}.obj"] * 3)
            self.assertEqual(seen["sorts"][:2], [["0.5", "2", "10"], ["10", "2", "0.5"]])
            self.assertEqual(seen["sorts"][2], sorted(seen["sorts"][2], key=float))
            self.assertIn("80%", seen["clip"])
            self.assertEqual((seen["widths"], set(seen["links"])), ([560] * 9, {"data:"}))
            self.assertLessEqual({"mean_angle", "denoise.sigma-space (logarithmic)"}, set(seen["labels"]))
            self.assertEqual((seen["lines"], seen["overflow"]), ([3], 0))


if __name__ == "__main__":
    unittest.main()
