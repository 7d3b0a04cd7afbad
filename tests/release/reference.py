"""Writes the parts of the manual that the program generates. SELVAGE is the program."""

import re
import sys

from pages import ROOT, printed

OPTIONS, FORMATS = ROOT / "docs/options.md", ROOT / "docs/formats.md"
INCOMPLETE = "this build lacks an optional library, so it cannot make the table of formats"


def options_page():
    return printed("selvage --options")


def formats_page():
    """The page with a fresh table, or None if the program's table would be incomplete."""
    table = printed("selvage --formats")
    if "not in this build" in table:
        return None
    page, count = re.subn(r"^\| format \| extensions .*\n(\|.*\n)*", lambda _: table, FORMATS.read_text(), flags=re.M)
    if count != 1:
        raise ValueError(f"{FORMATS} must have one table of formats")
    return page


if __name__ == "__main__":
    OPTIONS.write_text(options_page())
    FORMATS.write_text(formats_page() or sys.exit(f"{FORMATS.name} is unchanged: {INCOMPLETE}"))
