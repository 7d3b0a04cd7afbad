"""The wheel holds DCMTK's dictionary of attributes, since the machine may have none."""

import os
from pathlib import Path


def name_to_dcmtk() -> None:
    dictionary = Path(__file__).with_name("dicom.dic")
    if dictionary.exists():
        os.environ.setdefault("DCMDICTPATH", str(dictionary))
