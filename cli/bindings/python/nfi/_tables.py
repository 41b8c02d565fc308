"""Python's tables and settings, as the engine takes them."""

import json
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sized
from typing import Any

from nfi._findings import DataError

Settings = Mapping[str, Any] | str


def _library(table: object) -> set[str]:
    return {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(table).__mro__}


def _from_pandas(name: str, frame: Any) -> Any:
    import pyarrow

    named_levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(named_levels) if named_levels else frame
    columns = []
    for header, column in frame.items():
        try:
            columns.append(pyarrow.array(column))
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, OverflowError):
            # Spreadsheets mix numbers and words in one column. As text, each is read as it would be in a file.
            columns.append(pyarrow.array(list(map(str, column)), mask=column.isna().to_numpy()))
        except pyarrow.ArrowNotImplementedError as cause:
            raise DataError(f"{name}, column {header}: {cause}\n  help: convert or drop the column") from cause
    return pyarrow.table(columns, names=[str(header) for header in frame.columns])


def paths_of(table: Any) -> list[str] | None:
    """The files, folders or patterns that a table is given as, if it is."""
    paths = table if isinstance(table, list | tuple) and table else [table]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        return [os.path.abspath(os.path.expanduser(path)) for path in paths]
    return None


def opener(name: str, table: Any) -> Callable[[], Any] | None:
    """What gives the table's rows anew each time, or None for a stream that can be read once."""
    kinds = _library(table)
    if "pandas.DataFrame" in kinds:
        converted = _from_pandas(name, table)
        return lambda: converted
    if "polars.LazyFrame" in kinds:
        return lambda: table.collect_batches()
    if "deltalake.DeltaTable" in kinds:
        return opener(name, table.to_pyarrow_dataset())
    if "pyarrow.Dataset" in kinds:
        return lambda: table.scanner().to_reader()
    if "pyarrow.Scanner" in kinds:
        return lambda: table.to_reader()
    if "pyspark.DataFrame" in kinds:
        raise ValueError(f"{name} is a Spark data frame\n  help: use nfi.spark.Inventory")
    if hasattr(table, "__arrow_c_stream__"):
        # A stream does not know its length.
        return (lambda: table) if isinstance(table, Sized) else None
    if callable(table):
        return lambda: (opener(name, fresh := table()) or (lambda: fresh))()
    raise ValueError(
        f"{name} is a {type(table).__name__}, which is no table\n"
        "  help: give a data frame, a data set, or any object with __arrow_c_stream__"
    )


def as_toml(settings: Settings | None) -> str | None:
    if settings is None or isinstance(settings, str):
        return settings
    if not isinstance(settings, Mapping):
        raise ValueError("settings are a dict, or the text of an inventory.toml")
    return "\n".join(_pairs(settings))


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_value(str(key))} = {_value(value)}" for key, value in table.items() if value is not None]


def _value(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return str(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(_value, value)) + "]"
    raise ValueError(f"a setting cannot be {value!r}\n  help: use text, numbers, lists and dicts")
