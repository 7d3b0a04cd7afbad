"""Applies the examples of docs/extending.md to copies of the sources. The argument is the folder for them.

It writes two units, which stand in for the libraries whose sources or headers the examples change.
"""

import re
import shutil
import sys
from pathlib import Path

from pages import ROOT, blocks

PAGE = ROOT / "docs/extending.md"


def main(folder):
    shutil.rmtree(folder, ignore_errors=True)
    for part in "drivers/api", "drivers/cli", "drivers/experiments":
        shutil.copytree(ROOT / part, folder / part)
    added = []
    for block in blocks(PAGE, r"c\+\+"):
        added.append(folder / re.match(r"// (\S+)", block)[1])
        added[-1].parent.mkdir(parents=True, exist_ok=True)
        added[-1].write_text(block)
    for block in blocks(PAGE, "diff"):
        name, context, line = re.fullmatch(r"--- (\S+)\n (.*\n)\+(.*\n)", block).groups()
        file = folder / name
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            added.append(shutil.copy(ROOT / name, file))
        if file.read_text().count(context) != 1:
            sys.exit(f"{PAGE.name} needs this line once in {name}: {context}")
        file.write_text(file.read_text().replace(context, context + line))

    def sources(*parts):
        return [file for part in parts for file in sorted((folder / "drivers" / part).rglob("*.cpp"))]

    for name, files in ("library.cpp", sources("api")), ("program.cpp", added + sources("experiments", "cli")):
        (folder / name).write_text("".join(f'#include "{file}"\n' for file in files))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
