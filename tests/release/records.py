"""Compares what the promised calls compute with the records in recorded/.

A change that improves a result renews its records on purpose: SELVAGE_RENEW is a regular expression for their names.
"""

import json
import math
import os
import random
import re
from pathlib import Path

FOLDER = Path(__file__).resolve().parent / "recorded"
# As a share of a column's deviation. Instruction sets and solvers differ by less.
TOLERANCE = 1e-3


def digest(column):
    """The counts of all values and of the missing, the deviation, and four random projections.

    A projection moves by about the root mean square of a change to the values, wherever in the column that is.
    """
    values = [value for value in column if math.isfinite(value)] or [0]
    mean = sum(values) / len(values)
    deviation = math.sqrt(sum((value - mean) ** 2 for value in values) / len(values))
    draws = random.Random(1)
    sums = [sum((value - mean) * (draws.random() - 0.5) for value in values) for _ in range(4)]
    figures = [mean, deviation, *(total * math.sqrt(12 / len(values)) for total in sums)]
    counts = {"count": len(column), "missing": sum(not math.isfinite(value) for value in column)}
    return {**counts, "figures": [float(f"{figure:.7g}") for figure in figures]}


def differences(recorded, found, place=""):
    """A sentence for each. What has been added since the record is none."""
    if isinstance(recorded, dict) and "figures" in recorded and isinstance(found, dict):
        mean, deviation, *_ = recorded["figures"]
        allowed = TOLERANCE * (deviation or abs(mean)) + 1e-6 * abs(mean) + 1e-12
        off = max(abs(a - b) for a, b in zip(recorded["figures"], found["figures"]))
        same = off <= allowed and all(recorded[key] == found[key] for key in ("count", "missing"))
        return [] if same else [f"{place}: {off / allowed:.3g} times the tolerance, {recorded} became {found}"]
    if isinstance(recorded, dict) and isinstance(found, dict):
        return [text for key in recorded for text in differences(recorded[key], found.get(key), f"{place}/{key}")]
    if isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        return [text for k, pair in enumerate(zip(recorded, found)) for text in differences(*pair, f"{place}/{k}")]
    if isinstance(recorded, float) and isinstance(found, float):
        if math.isclose(recorded, found, rel_tol=TOLERANCE, abs_tol=1e-9):
            return []
    return [] if recorded == found else [f"{place}: {recorded} became {found}"]


def check(case, name, found):
    """`found` maps the records' names to what was computed. Every one must have a record, and the reverse."""
    file = FOLDER / name
    recorded = dict(json.loads(line) for line in file.read_text().splitlines())
    if pattern := os.environ.get("SELVAGE_RENEW"):
        recorded |= {key: value for key, value in found.items() if re.search(pattern, key)}
        file.write_text("".join(json.dumps(pair, ensure_ascii=False) + "\n" for pair in recorded.items()))
    case.assertEqual(set(found), set(recorded))
    if changed := differences(recorded, found):
        case.fail("\n".join(changed))
