"""Keyword arguments, and the command line that they stand for."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from nfi import _native
from nfi._findings import refusals

Path = str | os.PathLike[str]
Names = str | Iterable[str]
Years = int | str | Iterable[int | str]
# Columns, each perhaps with the limits of its classes, as in {"owner": None, "dbh_cm": [10, 20]}.
Classes = Mapping[str, float | Iterable[float] | None]
Groups = str | Classes | Iterable[str | Classes]


class FactorFlags(TypedDict, total=False):
    factors: Path | Iterable[Path] | None
    carbon_fraction: float | None
    threads: int | None


class Output(TypedDict, total=False):
    output: Path | None
    manifest: Path | None


class Selection(FactorFlags, total=False):
    where: str | None
    matched: bool
    panels: Years | None
    strict: bool


class Averaging(TypedDict, total=False):
    window: int | None
    panel_weights: Iterable[float] | None


class Errors(TypedDict, total=False):
    variance: Literal["plots", "clusters"] | None
    sampling: Literal["post-stratified", "stratified"] | None
    multiplier: float | Literal["student"] | None
    uncertainty: Literal["propagation", "monte-carlo"] | None
    seed: int | None


class Question(Selection, Averaging, Output, total=False):
    pool: Names | None
    variable: Names | None
    period: Literal["year", "cycle", "panel"] | None
    year: Years | None
    by: Groups | None


class Estimation(Question, Errors, total=False):
    per: str | None
    share: bool
    margins: bool
    regions: str | None
    budget: Path | None


class Series(Selection, Errors, Output, total=False):
    year: Years | None
    regions: str | None
    budget: Path | None


class Publication(Selection, Averaging, Errors, total=False):
    regions: str | None
    manifest: Path | None


class Listing(FactorFlags, Output):
    pass


def each(value: Any) -> list[str]:
    """One value or several, as text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | bytes | os.PathLike):
        return [os.fsdecode(value)]
    if isinstance(value, Mapping):
        raise ValueError(f"only by takes a dict, of columns and their class limits: {value!r}")
    if isinstance(value, Iterable):
        return [text for item in value for text in each(item)]
    return [str(int(value) if isinstance(value, float) and value.is_integer() else value)]


def _groups(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        limits = {column: [] if own is None else each(own) for column, own in value.items()}
        return [f"{column}:{','.join(own)}" if own else str(column) for column, own in limits.items()]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [text for item in value for text in _groups(item)]
    return each(value)


def _flags(name: str, value: Any) -> list[str]:
    flag = "--" + name.rstrip("_").replace("_", "-")
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    return [f"{flag}={text}" for text in (_groups(value) if name == "by" else each(value))]


def ask(
    command: str, subjects: Any, options: Mapping[str, Any], tables: _native.Tables | None = None
) -> _native.Answer:
    flags = [flag for name, value in options.items() for flag in _flags(name, value)]
    with refusals():
        return _native.ask(["nfi", *command.split(), *flags, "--", *each(subjects)], tables)
