"""A program written against release 4020f38, with every function and argument. Never edit it to make it pass."""

import inspect

import pyarrow
import pytest
from conftest import FIXTURES

import nfi
import nfi.spark

pytestmark = pytest.mark.filterwarnings("ignore::nfi.DataWarning")

OLD, NEW = FIXTURES / "releases/2ce1888", FIXTURES / "releases/4020f38"
FACTORS = {"factors": "korea", "carbon_fraction": 0.5, "threads": 1}
SELECTION = FACTORS | {"where": "dbh_cm >= 10", "matched": True, "panels": "2006..2015", "window": 5, "strict": True}
QUESTION = SELECTION | {"pool": "live", "variable": ["carbon"], "period": "cycle", "year": 2015, "by": "origin"}
ERRORS = {
    "variance": "clusters",
    "sampling": "post-stratified",
    "multiplier": 2,
    "uncertainty": "propagation",
    "seed": 2,
}


@pytest.fixture
def files(tmp_path):
    return {"output": tmp_path / "result.csv", "manifest": tmp_path / "manifest.json"}


def test_an_inventory_answers_every_question(files, tmp_path):
    forest = nfi.Inventory(OLD / "inventory", settings={"name": "Released"})
    estimation = QUESTION | ERRORS | files | {"budget": tmp_path / "budget.csv"}
    assert len(forest.estimate(**estimation)) == 6
    assert len(forest.change(5, 6, method="paired", components=False, per_plot=False, **estimation)) == 6
    assert len(forest.change(from_=5, to=6, per_plot=True, **QUESTION)) == 152
    assert len(forest.plots(**QUESTION, **files)) == 30
    assert not forest.check(**FACTORS, **files).has_errors
    assert len(forest.factors_show(**FACTORS, **files)) > 0
    found = forest.report(tmp_path / "r.html", lang="ko", year=2015, manifest=files["manifest"], **SELECTION, **ERRORS)
    assert isinstance(found[0], nfi.Finding)
    assert len(nfi.Inventory(NEW / "mapped").estimate(assist="height", district="district", model="eblup")) == 13
    assert len(nfi.Inventory(NEW / "stands").change(components=True, variable="area")) == 9


def test_a_result_has_every_form(tmp_path):
    result = nfi.Inventory(OLD / "inventory").estimate(**QUESTION, **ERRORS)
    assert isinstance(result, nfi.Result)
    forms = [result.to_arrow(), result.to_pandas(), result.to_polars(), pyarrow.table(result), result.budget]
    assert [len(form) for form in forms] == [6] * 5
    assert result.provenance["version"] == nfi.__version__
    result.save(tmp_path / "result.parquet")
    fields = ["severity", "code", "message", "count", "help", "file", "row", "column"]
    assert all(hasattr(result.findings[0], name) for name in fields)
    assert nfi.DataWarning(result.findings[0]).finding is result.findings[0]


def test_the_other_commands(files, tmp_path):
    felled = OLD / "sample-trees.csv"
    assert len(nfi.factors_show(sets="korea", **files)) > 0
    assert len(nfi.factors_derive(samples=felled, by="species", carbon_fraction=0.5, **files)) == 3
    assert len(nfi.factors_fit(samples=felled, y="stem_kg", by="species", height=True, **files)) == 4
    errors = {"uncertainty": "monte-carlo", "seed": 3, "budget": tmp_path / "budget.csv"}
    assert len(nfi.carbon(table=OLD / "growing-stock.csv", by="species", **errors, **FACTORS, **files)) == 8
    size = {"plots": 40, "regions": 1, "cycles": 2}
    assert isinstance(nfi.simulate(folder=tmp_path / "a", **size, seed=2, components=True, force=True), nfi.Inventory)
    imported = nfi.import_fia(sources=FIXTURES / "fia", output=tmp_path / "b", year=2020, for_="change", force=True)
    assert isinstance(imported, nfi.Inventory)
    with pytest.raises(nfi.DataError) as refusal:
        nfi.import_korea(workbooks="none.xlsx", output=tmp_path / "c", areas=None, fill_volumes=True, force=True)
    assert (refusal.value.code, refusal.value.row, refusal.value.column) == ("unreadable", None, None)
    assert refusal.value.file == "none.xlsx"


def test_spark_takes_what_an_inventory_takes():
    assert issubclass(nfi.spark.Inventory, nfi.Inventory)
    inspect.signature(nfi.spark.Inventory).bind("folder", settings={}, trees=None, plots=None)
