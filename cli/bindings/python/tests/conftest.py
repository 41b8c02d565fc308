from pathlib import Path

import pyarrow.csv
import pyarrow.parquet
import pytest

PROJECT = Path(__file__).parents[4]
FIXTURES = PROJECT / "fixtures"


@pytest.fixture
def demo():
    """The simulated demo, as arguments of an inventory."""
    tables = {name: pyarrow.parquet.read_table(FIXTURES / f"demo/{name}.parquet") for name in ["plots", "trees"]}
    return tables | {
        "deadwood": pyarrow.parquet.read_table(FIXTURES / "demo/deadwood.parquet"),
        "areas": pyarrow.csv.read_csv(FIXTURES / "demo/areas.csv"),
        "settings": {"factors": "korea", "design": {"large_tree_dbh_cm": 30}},
    }


def rows(result):
    return pyarrow.table(result).to_pylist()


def with_cell(table, column, row, value):
    cells = table[column].to_pylist()
    cells[row - 1] = value
    return table.set_column(table.column_names.index(column), column, [cells])


def run_page(name, folder, monkeypatch):
    """Runs a page's Python blocks, in order, beside the fixtures."""
    (folder / "fixtures").symlink_to(FIXTURES)
    monkeypatch.chdir(folder)
    blocks = [rest.split("```")[0] for rest in (PROJECT / "docs" / name).read_text().split("```python\n")[1:]]
    names = {}
    for block in blocks:
        exec(block, names)
    return names
