"""Uses Selvage from outside the checkout. CTest sets CMAKE, and BUILD to the folder that is to be installed."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from pages import PAGES, ROOT, program
from records import check, digest
from samples import Samples

CMAKE = os.environ["CMAKE"]


class Package(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.project = shutil.copytree(ROOT / "tests/release/consumer", self.folder / "project")
        shutil.copy(ROOT / "tests/release/promised_api.cpp", self.project)
        (self.project / "manual.cpp").write_text(program())
        Samples(self.folder)

    def call(self, *words):
        done = subprocess.run(words, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self.assertEqual(done.returncode, 0, done.stdout)
        return done.stdout

    def build_and_run(self, *options):
        self.call(CMAKE, "-S", "project", "-B", "built", "-G", "Ninja", *options)
        self.call(CMAKE, "--build", "built", "--parallel", str(os.cpu_count()))
        printed = [line.split("\t") for line in self.call("built/promised").splitlines()]
        check(self, "api.jsonl", {name: digest([float(word) for word in values]) for name, *values in printed})
        self.call("built/manual")
        self.assertNotEqual((self.folder / "clean.ply").read_bytes(), (self.folder / "scan.ply").read_bytes())

    def test_an_installed_tree_works_after_it_is_moved(self):
        self.call(CMAKE, "--install", os.environ["BUILD"], "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "moved elsewhere")
        self.call(prefix / "bin/selvage", "denoise", "scan.ply", "by_the_program.ply")
        for name in "man/man1/selvage.1", "bash-completion/completions/selvage", "doc/selvage/docs/meshes.md":
            self.assertIn("denoise", (prefix / "share" / name).read_text())
        self.assertEqual(
            [page for page in PAGES if not (prefix / "share/doc/selvage" / page.relative_to(ROOT)).exists()], []
        )
        for file in prefix.rglob("*.cmake"):
            self.assertNotIn(str(ROOT), file.read_text())

        (self.project / "headers").mkdir()
        for header in (prefix / "include/selvage").glob("*.hpp"):
            (self.project / f"headers/{header.stem}.cpp").write_text(f"#include <selvage/{header.name}>\n")
        self.build_and_run(f"-DCMAKE_PREFIX_PATH={prefix}")

    @unittest.skipUnless(os.environ.get("SELVAGE_TEST_FETCH"), "it builds everything again: set SELVAGE_TEST_FETCH=1")
    def test_fetch_content_builds_the_library_alone(self):
        commit = self.call("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        self.build_and_run(f"-DREPOSITORY={ROOT.as_uri()}", f"-DCOMMIT={commit}", "-DCMAKE_BUILD_TYPE=Release")
        built = self.folder / "built/_deps/selvage-build"
        self.assertEqual([name for name in ("lib", "bin", "tests") if (built / name).exists()], ["lib"])


if __name__ == "__main__":
    unittest.main()
