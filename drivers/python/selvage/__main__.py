"""Runs the command line, which is installed inside the package."""

import os
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).with_name("bin") / "selvage"
    if not program.exists():
        sys.exit("selvage: this package was built without the command line")
    os.execv(program, ["selvage", *sys.argv[1:]])


if __name__ == "__main__":
    main()
