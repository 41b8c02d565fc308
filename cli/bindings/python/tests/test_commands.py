import json
import math
import re
import subprocess
import sys
import typing

import pandas
import pyarrow
import pyarrow.parquet
import pytest
from conftest import FIXTURES, rows, run_page, with_cell

import nfi
from nfi import _arguments


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "nfi", *map(str, arguments)], capture_output=True, text=True)


def test_the_pencil_check():
    tiny = nfi.Inventory(FIXTURES / "tiny")
    stock = rows(tiny.estimate(period="cycle", pool="live", variable="volume"))[0]
    assert (stock["mean"], stock["mean_se"]) == pytest.approx((20, math.sqrt(75)))
    change = rows(tiny.change(1, 2, pool="live", variable=["volume"]))[0]
    assert (change["mean"], change["mean_se"]) == pytest.approx((1.5, math.sqrt(0.125)))


def test_arguments_are_the_flags():
    flags = "--by dbh_cm:10,20 --by origin --year 2019..2020 --carbon-fraction 0.5 --matched --format json"
    printed = command("estimate", FIXTURES / "demo", *flags.split(), "--where", "-dbh_cm < -8")
    options = {"by": ["dbh_cm:10,20", "origin"], "year": range(2019, 2021), "carbon_fraction": 0.5, "matched": True}
    result = nfi.Inventory(FIXTURES / "demo").estimate(**options, where="-dbh_cm < -8")
    assert rows(result) == json.loads(printed.stdout)


@pytest.mark.parametrize(
    ("name", "method", "options"),
    [
        ("estimate", nfi.Inventory.estimate, _arguments.Estimation),
        ("change", nfi.Inventory.change, _arguments.Estimation),
        ("climate", nfi.Inventory.climate, _arguments.Series),
        ("compare", nfi.compare, _arguments.Output),
        ("plots", nfi.Inventory.plots, _arguments.Question),
        ("check", nfi.Inventory.check, _arguments.Listing),
        ("report", nfi.Inventory.report, _arguments.Publication),
        ("carbon", nfi.carbon, _arguments.Listing),
        ("factors derive", nfi.factors_derive, _arguments.Output),
        ("factors fit", nfi.factors_fit, _arguments.Output),
        ("import korea", nfi.import_korea, _arguments.Output),
        ("import fia", nfi.import_fia, _arguments.Output),
        ("simulate", nfi.simulate, _arguments.Output),
    ],
)
def test_every_flag_has_a_typed_argument(name, method, options):
    flags = set(re.findall(r"^ {2,6}(?:-\w, )?--([a-z-]+)", command(*name.split(), "--help").stdout, re.MULTILINE))
    typed = {key.rstrip("_").replace("_", "-") for key in [*method.__annotations__, *typing.get_type_hints(options)]}
    assert flags - typed <= {"help", "format", "messages", "threads"} < flags | {"format"}


def test_the_other_commands(tmp_path):
    forest = nfi.simulate(tmp_path / "forest", plots=200, regions=1, components=True)
    assert {"mortality", "net"} < set(forest.change(components=True).to_polars()["component"])
    carbon = forest.climate(year=2015).to_pandas().query("pool == 'live' and variable == 'carbon'")
    gains, losses, net = carbon["total"]
    assert gains + losses == pytest.approx(net)
    assert not forest.check().has_errors
    assert "volume_m3" in forest.factors_show().to_pandas()
    forest.report(tmp_path / "report.html", lang="ko")
    assert '<html lang="ko"' in (tmp_path / "report.html").read_text()
    assert len(nfi.import_fia(FIXTURES / "fia", tmp_path / "us", for_="change").change(components=True)) > 0
    assert len(nfi.factors_show("korea")) < len(nfi.factors_show())
    samples = FIXTURES / "samples/trees.csv"
    assert rows(nfi.factors_fit(pandas.read_csv(samples), by="species"))[0]["b"] > 1
    assert "density" in nfi.factors_derive(samples, by="species").to_pandas()
    assert nfi.carbon(FIXTURES / "samples/growing-stock.csv", factors="korea").budget.num_rows > 0


def test_bad_usage_and_bad_data(demo, tmp_path):
    forest = nfi.Inventory(**demo)
    for options, said in [({"period": "decade"}, "'period'"), ({"varaible": "x"}, "varaible"), ({"pool": "x"}, "x")]:
        with pytest.raises(ValueError, match=said):
            forest.estimate(**options)
    with pytest.raises(ValueError, match="no table"):
        nfi.Inventory(plots=demo["plots"], tree=demo["trees"])
    with pytest.raises(nfi.DataError, match="nowhere"):
        nfi.Inventory(tmp_path / "nowhere")
    faulty = nfi.Inventory(**demo | {"trees": with_cell(demo["trees"], "volume_m3", 7, -1.0)})
    with pytest.raises(nfi.DataError) as raised:
        faulty.estimate()
    assert (raised.value.file, raised.value.row, raised.value.column) == ("trees", 7, "volume_m3")
    assert faulty.check().has_errors


def test_findings_are_warnings_at_the_callers_line(demo):
    forest = nfi.Inventory(**demo | {"trees": with_cell(demo["trees"], "volume_m3", 7, None)})
    with pytest.warns(nfi.DataWarning, match="row 7") as caught:
        result = forest.estimate()
    assert caught[0].filename == __file__
    assert caught[0].message.finding in result.findings


def test_provenance_is_kept(tmp_path):
    result = nfi.Inventory(FIXTURES / "demo").estimate(manifest=tmp_path / "manifest.json")
    result.save(tmp_path / "result.parquet")
    stored = pyarrow.parquet.read_metadata(tmp_path / "result.parquet").metadata[b"nfi"]
    for kept in [(tmp_path / "manifest.json").read_text(), stored, pyarrow.table(result).schema.metadata[b"nfi"]]:
        assert json.loads(kept) == result.provenance
    assert "trees.parquet" in [file["file"] for file in result.provenance["inputs"]]


def test_a_notebook_shows_text_as_text(demo):
    plots = demo["plots"].append_column("owner", [["<script>"] * len(demo["plots"])])
    result = nfi.Inventory(**demo | {"plots": plots}).estimate(by="owner", year=2020)
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()
    assert "±" in repr(result)


def test_the_command_keeps_its_exit_statuses(tmp_path):
    assert [command(*words).returncode for words in [["--version"], ["check", tmp_path], ["estimat"]]] == [0, 1, 2]


def test_the_manual(tmp_path, monkeypatch):
    assert len(run_page("python.md", tmp_path, monkeypatch)["result"]) > 0


def test_a_dict_gives_classes_and_ratios_have_their_arguments(tmp_path):
    forest = nfi.simulate(tmp_path / "forest", plots=200, regions=2)
    question = {"year": 2020, "pool": "live", "variable": "volume"}
    shares = forest.estimate(by={"dbh_cm": [10, 20]}, share=True, margins=True, regions="origin", **question)
    whole = shares.to_pandas().query("region == 'ALL'")
    assert list(whole["dbh_cm"]) == ["<10", "[10,20)", ">=20", "ALL"]
    assert whole["mean"].sum() == pytest.approx(2)
    ratio = forest.estimate(per="stems", panel_weights=[-1, 0, 1, 2, 3], **question).to_pandas()
    assert list(ratio["mean"]) == pytest.approx(list(ratio["total"] / ratio["per_total"]))
    with pytest.raises(ValueError, match="only by takes a dict"):
        forest.estimate(variable={"volume": 1})


def test_a_yearbook_is_its_single_tables_and_can_be_compared(tmp_path):
    forest = nfi.simulate(tmp_path / "forest", plots=200, regions=2)
    plan = {"defaults": {"period": "cycle"}, "table": [{"name": "type", "by": ["stratum"]}]}
    tables = forest.yearbook(tmp_path / "old", plan=plan)
    assert tables["type"].to_arrow() == forest.estimate(period="cycle", by="stratum").to_arrow()
    assert 'name = "stock"' in forest.standard_plan()
    plan["defaults"]["carbon_fraction"] = 0.4
    forest.yearbook(tmp_path / "new", plan=plan, format="csv")
    revisions = nfi.compare(tmp_path / "old", tmp_path / "new").to_pandas()
    assert set(revisions.query("variable == 'volume'")["status"]) == {"same"}
    with pytest.raises(nfi.DataError, match="moved by more than 1%"):
        nfi.compare(tmp_path / "old", tmp_path / "new", fail_over=1)
