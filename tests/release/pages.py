"""Finds the commands and the code in the README and the docs."""

import os
import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def identifier(page):
    """Differs from page to page, whatever their folders."""
    return re.sub(r"\W", "_", str(page.relative_to(ROOT)))


def commands(page):
    """Those that are set off on a line of their own, or are in the gallery."""
    call = r"(?:mpirun -np \d+ )?selvage [^`\n]*"
    return [alone or in_row for alone, in_row in re.findall(rf"^    ({call})$|<br>`({call})`", page.read_text(), re.M)]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def words(command):
    """With the program and the launcher that are under test."""
    line = command.replace("selvage", shlex.quote(os.environ["SELVAGE"]), 1)
    return shlex.split(line.replace("mpirun -np", os.environ.get("MPIEXEC", "mpirun --allow-run-as-root -np"), 1))


def printed(command):
    return subprocess.run(words(command), check=True, capture_output=True, text=True).stdout


def program():
    """One that runs every page's C++. A block sees the names of those above it on its page."""
    includes, functions = {"#include <selvage/selvage.hpp>"}, []
    for page in PAGES:
        body = ""
        for block in blocks(page, "cpp"):
            includes.update(re.findall(r"^#include.*", block, re.M))
            body += "{\n" + re.sub(r"^#include.*|^int main\(\)", "", block, flags=re.M)
        functions.append(f"void {identifier(page)}() {{\n{body}{'}' * len(blocks(page, 'cpp'))}}}")
    calls = "".join(f"{identifier(page)}();\n" for page in PAGES)
    return "\n".join([*sorted(includes), *functions, f"int main() {{\n{calls}}}\n"])
