"""What the tests of formats share. They make files with each field's own library, and read our outputs with it."""

import functools
import importlib
import os
import sys
import unittest
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "drivers/cli"))

from running import CommandCase  # noqa: E402

DATA = Path(os.environ.get("SHARED_DATA", Path(__file__).parents[3] / "shared/data")) / "formats"

needs_samples = unittest.skipUnless(DATA.is_dir(), f"there are no public samples in {DATA}")


@functools.cache
def peer(name):
    """The module. Without it the test is skipped, but in CI it fails."""
    try:
        return importlib.import_module(name)
    except ImportError:
        if os.environ.get("CI"):
            raise
        raise unittest.SkipTest(f"{name} is not installed; ./dev test installs it") from None


class FormatCase(CommandCase):
    def path(self, name):
        return str(self.folder / name)
