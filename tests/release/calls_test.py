"""What scripts and configs may rely on. promised_calls.txt has calls, each with the keys that its JSON must keep."""

import csv
import json
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from pages import words
from records import check, digest
from samples import Samples
from stored_numbers import columns_in

HERE = Path(__file__).resolve().parent
SHARED_KEYS = {"elements", "samples", "ranks", "solver", "parameters", "warnings", "seconds"}
MEASURES = r"(^|^input_)(mean_|rms_|psnr|ssim|sted)|sigma|^elements|^samples"


def promises(name):
    """Each line that is not indented, with the words under it."""
    text = re.sub(r"^#.*\n", "", (HERE / name).read_text(), flags=re.M)
    return {head: set(body.split()) for head, body in re.findall(r"^(\S.*)\n((?: .*\n)*)", text, re.M)}


def flags_in(call):
    """With their values, which are empty for a switch."""
    return re.findall(r"--([a-z-]+)(?: (?!--)(\S+))?", call)


def results_in(report):
    """Without what follows from the machine, and without the warnings' wording."""
    kept = {key: value for key, value in report.items() if key not in ("seconds", "solver")}
    parameters = {key: value for key, value in report["parameters"].items() if key != "threads"}
    return {**kept, "parameters": parameters, "warnings": len(report["warnings"])}


class Promises(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        Samples(cls.folder)
        shutil.copy(HERE / "promised.toml", cls.folder)

    def call(self, line, status=0):
        done = subprocess.run(words("selvage " + line), cwd=self.folder, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout or done.stderr

    def take_outputs(self, inputs):
        """The digests of the files that a call has written, which are then removed."""
        outputs = sorted(file for file in set(self.folder.iterdir()) - inputs if file.is_file())
        digests = {file.name: [digest(column) for column in columns_in(file)] for file in outputs}
        for file in outputs:
            file.unlink()
        return digests

    def test_each_call_keeps_its_keys_and_its_results(self):
        inputs, computed = set(self.folder.iterdir()), {}
        for call, keys in promises("promised_calls.txt").items():
            with self.subTest(call):
                report = json.loads(self.call(call + " --json"))
                computed[call] = {"report": results_in(report), "files": self.take_outputs(inputs)}
                found = {*report, *("." + name for name in report["parameters"])}
                self.assertEqual((keys | SHARED_KEYS | {"." + flag for flag, _ in flags_in(call)}) - found, set())
                self.assertLessEqual({"read", "setup", "filter", "write"}, set(report["seconds"]))
        with open(self.folder / "results/results.csv", newline="") as file:
            for row in csv.DictReader(file):
                figures = {key: float(cell) for key, cell in row.items() if re.search(MEASURES, key) and cell}
                computed[f"promised.toml {row['study']} {row['case']}"] = figures
        check(self, "calls.jsonl", computed)

    def test_each_command_takes_its_flags_and_has_none_that_is_not_promised(self):
        promised = promises("promised_flags.txt")
        self.assertEqual(set(re.findall(r"^  (\w+) ", self.call("--help"), re.M)), set(promised))
        for command, flags in promised.items():
            self.assertEqual(set(re.findall(r"^  --([a-z-]+)", self.call(command + " --help"), re.M)), flags, command)
        self.assertRegex(self.call("--version"), r"^selvage \d+\.\d+\.\d+\n$")

    def test_the_calls_use_every_flag_and_every_word(self):
        used = {pair for call in promises("promised_calls.txt") for pair in flags_in(call)}
        self.assertEqual(set().union(*promises("promised_flags.txt").values()) - {flag for flag, _ in used}, {"json"})
        listed = re.findall(r" --([a-z-]+)'\) words='(.*)'", self.call("--completion"))
        self.assertGreater(len(listed), 20)
        self.assertEqual({(flag, word) for flag, choices in listed for word in choices.split()} - used, set())

    def test_each_flag_is_a_key_of_a_config(self):
        def entry(flag, value):
            return f"{flag} = " + (value or "true" if re.fullmatch(r"[\d.]*", value) else f'"{value}"')

        calls = [(call.split() + [""], flags_in(call)) for call in promises("promised_calls.txt")]
        studies = [
            f'[[study]]\ninputs = "{file}"\n[study.step]\ncommand = "{command}"\nto = "{out.partition(".")[2]}"\n'
            + "".join(entry(*flag) + "\n" for flag in flags)
            for (command, file, out, *_), flags in calls
            if command in ("denoise", "filter", "enhance", "histogram", "kernel")
        ]
        (self.folder / "flags.toml").write_text("".join(studies))
        self.assertEqual(len(json.loads(self.call("run flags.toml --dry-run --json"))["cases"]), len(studies))

    def test_results_keep_their_columns_their_files_and_their_format(self):
        self.call("run promised.toml --out kept")
        kept = self.folder / "kept"
        with open(kept / "results.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(promises("promised_results.txt")["columns"] - set(rows[0]), set())
        self.assertEqual([name for name in promises("promised_results.txt")["files"] if not (kept / name).exists()], [])
        self.assertEqual(json.loads((kept / "format.json").read_text()), {"format": 1})
        self.assertEqual(json.loads(self.call("run promised.toml --out kept --json"))["resumed"], len(rows))

        (kept / "format.json").write_text('{"format": 2}')
        (kept / "results.csv").write_text("of a later release")
        self.assertIn("not of format 1", self.call("run promised.toml --out kept", 2))
        self.assertEqual((kept / "results.csv").read_text(), "of a later release")


if __name__ == "__main__":
    unittest.main()
