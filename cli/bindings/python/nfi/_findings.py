"""What the engine says of the data, as exceptions and warnings."""

import inspect
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from nfi import _native


@dataclass(frozen=True)
class Finding:
    """One kind of problem, how often it occurs, and where first. `severity` is error, warning or note."""

    severity: str
    code: str
    message: str
    count: int
    help: str | None
    file: str | None
    row: int | None
    column: str | None

    def __str__(self) -> str:
        parts = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        place = ", ".join(part for part in parts if part)
        return self.message + (f"\n  {place}" if place else "") + (f"\n  help: {self.help}" if self.help else "")


class DataError(Exception):
    """The data cannot give a right answer. `code` names the kind of fault, and the rest its place."""

    code: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None


class DataWarning(UserWarning):
    """Something in the data may make an answer wrong. `finding` has the details."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except _native.Refusal as refusal:
        said = json.loads(refusal.args[0])
        if said["is_usage"]:
            raise ValueError(re.sub(r"'--([a-z-]+)[^']*'", _as_keyword, said["message"])) from None
        error = DataError(said["message"])
        error.code, error.file, error.row, error.column = (said[key] for key in ("code", "file", "row", "column"))
        raise error from None


def _as_keyword(flag: re.Match[str]) -> str:
    return repr(flag[1].replace("-", "_"))


def findings_of(answer: _native.Answer) -> list[Finding]:
    return [Finding(**json.loads(line)) for line in answer.findings()]


def warn(findings: Iterable[Finding]) -> None:
    """Points each warning at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for finding in findings:
        if finding.severity != "note":
            warnings.warn(DataWarning(finding), stacklevel=level)
