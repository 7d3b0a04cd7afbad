"""The manual says what the program does. Its C++ is run by package_test.py."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import reference
from pages import PAGES, ROOT, blocks, commands, identifier, printed, words
from samples import Samples

METHODS = [page for page in PAGES if page.parent.name == "methods"]


class Manual(unittest.TestCase):
    def test_every_command_runs(self):
        with tempfile.TemporaryDirectory() as scratch:
            originals = Path(scratch, "samples")
            shutil.copytree(ROOT / "drivers/experiments", originals / "drivers/experiments")
            Samples(originals)
            self.assertEqual(len(commands(PAGES[0])), 11)
            # cli_experiment runs the paper's experiment.
            for page in (page for page in PAGES if page.name != "paper.md"):
                folder = shutil.copytree(originals, Path(scratch, identifier(page)))
                for config in blocks(page, "toml"):
                    (folder / "experiment.toml").write_text(config)
                for command in commands(page):
                    with self.subTest(page=page.name, command=command):
                        done = subprocess.run(words(command), cwd=folder, capture_output=True, text=True, timeout=120)
                        self.assertEqual(done.returncode, 0, done.stderr)

    def test_the_example_writes_what_the_commands_write(self):
        calls = ["denoise scan.ply o.ply --strength 1.5", "filter photo.png o.png"]
        calls.append("filter edges.csv o.csv --signal values.csv --columns load")
        with tempfile.TemporaryDirectory() as scratch:
            samples = Samples(scratch)
            for launcher in [], words("mpirun -np 2"):
                for call in calls:
                    subprocess.run(launcher + words("selvage " + call), cwd=scratch, check=True, capture_output=True)
                subprocess.run([*launcher, os.environ["FROM_FILES"]], cwd=scratch, check=True, capture_output=True)
                for extension in "ply", "png", "csv":
                    by_example, by_command = (samples.folder / f"{name}.{extension}" for name in ("clean", "o"))
                    self.assertEqual(by_example.read_bytes(), by_command.read_bytes())
                    by_example.unlink()

    def test_every_link_leads_somewhere(self):
        for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
            for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest(page=page.name, file=file, anchor=anchor):
                    target = page.parent / file if file else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings])

    def test_the_readme_lists_every_page(self):
        readme = PAGES[0].read_text()
        self.assertEqual([page for page in PAGES[1:] if f"]({page.relative_to(ROOT)})" not in readme], [])

    def test_the_reference_and_the_man_page_have_every_flag(self):
        flags = set(re.findall(r"--[a-z-]+", printed("selvage --completion"))) - {"--version"}
        self.assertGreater(len(flags), 50)
        self.assertEqual(flags - set(re.findall(r"^\| `(--[a-z-]+)", reference.options_page(), re.M)), {"--help"})
        self.assertEqual(flags - set(re.findall(r"--[a-z-]+", printed("selvage --manual").replace("\\-", "-"))), set())

    def test_the_page_of_options_is_up_to_date(self):
        self.assertEqual(reference.OPTIONS.read_text(), reference.options_page(), "run ./dev docs")

    def test_the_table_of_formats_is_up_to_date(self):
        page = reference.formats_page()
        if page is None:
            self.skipTest(reference.INCOMPLETE)
        self.assertEqual(reference.FORMATS.read_text(), page, "run ./dev docs")

    def test_every_flag_that_a_page_on_a_method_names_exists(self):
        flags = set(re.findall(r"--[a-z-]+", printed("selvage --completion")))
        named = {flag for page in METHODS for flag in re.findall(r"`(--[a-z-]+)", page.read_text())}
        self.assertGreater(len(named), 10)
        self.assertEqual(named - flags, set())

    def test_bash_completes_commands_flags_and_their_words(self):
        for typed, expected in [
            ("den", "denoise"),
            ("denoise a.ply b.ply --str", "--strength"),
            ("denoise a.ply b.ply --method m", "mean-shift"),
            ("noise --str", ""),
            ("denoise a", ""),
        ]:
            script = f"COMP_WORDS=(selvage {typed}); COMP_CWORD={len(typed.split())}; _selvage; echo ${{COMPREPLY[*]}}"
            done = subprocess.run(["bash", "-c", printed("selvage --completion") + script], capture_output=True)
            self.assertEqual((done.stdout.decode().strip(), done.stderr), (expected, b""))


if __name__ == "__main__":
    unittest.main(verbosity=2)
