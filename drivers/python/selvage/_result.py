"""All that one call found."""

from collections.abc import Callable
from typing import Any


class Result:
    """What an operation returns with `full_output=True`. Whatever the call did not make is None.

    Attributes:
        data: what it returns otherwise.
        parameters: each option that applied, as resolved, by its keyword.
        measures: the operation's own figures, such as "change.rms" or "eigenvalues".
        residual, noise_map: what `denoise` removed, and the noise's deviation, for each element.
        labels, skeleton, coefficients: if `labels`, `write_skeleton` or `transform` is True.
    """

    def __init__(self, found: dict[str, Any], draw: Callable[[], bytes | None]) -> None:
        self.data: Any = found["data"]
        self.parameters: dict[str, Any] = {flag.replace("-", "_"): value for flag, value in found["parameters"].items()}
        self.measures: dict[str, Any] = found["measures"]
        self.residual: Any = found["residual"]
        self.noise_map: Any = found["noise_map"]
        self.labels: Any = found["labels"]
        self.skeleton: Any = found["skeleton"]
        self.coefficients: Any = found["coefficients"]
        self.warnings: list[str] = found["warnings"]
        self.solvers: list[str] = found["solvers"]
        self.seconds: float = found["seconds"]
        self.summary: str = found["summary"].strip()
        self._draw = draw

    def _repr_png_(self) -> bytes | None:
        return self._draw()

    def __repr__(self) -> str:
        return f"<selvage.Result: {self.summary}>"
