"""The benchmark's job in DuckDB or Polars: live volume and carbon by region and cycle.

Prints the seconds that it took, imports left out, and every mean and standard error, as JSON.
"""

import csv
import json
import sys
import time
from pathlib import Path
from typing import Any

FACTORS = Path(__file__).resolve().parents[2] / "engine/data/factors/korea-live.csv"
LARGE_TREE_DBH_CM = 30
CODES = ["plot_id", "species"]

Row = tuple[str, int, str, float, float]


def carbon_per_m3() -> tuple[dict[str, float], dict[str, float], tuple[str, str, float]]:
    """By species, by leaf type, and the one species whose factor also depends on the plot."""
    by_species, by_leaf, exception = {}, {}, ("", "", 0.0)
    with FACTORS.open(encoding="utf-8") as file:
        for rule in csv.DictReader(file):
            factor = 1 + float(rule["root_ratio"])
            for name in ("density", "bef", "carbon_fraction"):
                factor *= float(rule[name])
            if rule["ecotype"]:
                exception = (rule["species"], rule["ecotype"], factor)
            elif rule["species"]:
                by_species[rule["species"]] = factor
            else:
                by_leaf[rule["leaf_type"]] = factor
    return by_species, by_leaf, exception


BY_SPECIES, BY_LEAF, (PINE, ECOTYPE, PINE_OF_ECOTYPE) = carbon_per_m3()
PINE_EXTRA = PINE_OF_ECOTYPE - BY_SPECIES[PINE]


def query(materialized: str = "") -> str:
    """On the tables trees, plots and factor, for DuckDB and for Spark."""
    of_leaf = " ".join(f"when leaf_type = '{leaf}' then {factor:.17e}" for leaf, factor in BY_LEAF.items())
    return f"""
    with tally as (
      select plot_id, cycle, dbh_cm >= {LARGE_TREE_DBH_CM} as is_large, sum(volume_m3) as volume,
             sum(volume_m3 * case when per_m3 is not null then per_m3 {of_leaf} end) as carbon,
             sum(volume_m3 * (species = '{PINE}')::int) as pine
      from trees left join factor using (species) group by all),
    expanded as (
      select plot.*, volume, carbon + pine * (ecotype = '{ECOTYPE}')::int * {PINE_EXTRA:.17e} as carbon,
             case when is_large then large_tree_area_ha else area_ha end as tallied_on
      from plots plot left join tally using (plot_id, cycle) where in_population),
    visit as (
      select cycle, first(region) as region, first(year) as year, first(stratum) as stratum,
             ifnull(sum(volume / tallied_on), 0) as volume, ifnull(sum(carbon / tallied_on), 0) as carbon
      from expanded group by plot_id, cycle),
    value as {materialized} (select * from visit unpivot (y for variable in (volume, carbon))),
    whole as (select region, cycle, variable, count(*) n, avg(y) mean, variance(y) spare from value group by all),
    panel as (select region, cycle, variable, year, avg(y) as panel_mean from value group by all),
    cell as (select region, cycle, variable, year, stratum, count(*) k, avg(y) m, variance(y) v from value group by all)
    select region, cycle, variable, mean, sqrt(sum(k * (ifnull(v, spare) + pow(m - panel_mean, 2)))) / n
    from cell natural join panel natural join whole group by region, cycle, variable, mean, n"""


def text_file(folder: Path) -> Path | None:
    return next((folder / "trees").glob("*.csv*"), None)


def add_views(db: Any, folder: Path) -> None:
    db.read_parquet(f"{folder}/plots/*.parquet").create_view("plots")
    text = text_file(folder)
    trees = (
        db.read_csv(text, dtype=dict.fromkeys(CODES, "varchar"))
        if text
        else db.read_parquet(f"{folder}/trees/*.parquet")
    )
    trees.create_view("trees")


def add_factors(db: Any) -> None:
    db.execute("create table factor (species varchar, per_m3 double)")
    db.execute("insert into factor select unnest(?), unnest(?)", [list(BY_SPECIES), list(BY_SPECIES.values())])


def with_duckdb(folder: Path) -> tuple[float, list[Row]]:
    import duckdb

    start = time.perf_counter()
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    add_factors(db)
    add_views(db, folder)
    rows = db.execute(query("materialized")).fetchall()
    return time.perf_counter() - start, rows


def with_polars(folder: Path) -> tuple[float, list[Row]]:
    import polars as pl

    start = time.perf_counter()
    visit, whole = ["plot_id", "cycle"], ["region", "cycle", "variable"]
    volume, species, y = pl.col("volume_m3"), pl.col("species"), pl.col("value")
    per_m3 = species.replace_strict(BY_SPECIES, default=pl.col("leaf_type").replace_strict(BY_LEAF))
    text = text_file(folder)
    trees = (
        pl.scan_csv(text, schema_overrides=dict.fromkeys(CODES, pl.String))
        if text
        else pl.scan_parquet(folder / "trees")
    )
    tally = trees.group_by(*visit, is_large=pl.col("dbh_cm") >= LARGE_TREE_DBH_CM).agg(
        volume=volume.sum(), carbon=(volume * per_m3).sum(), pine=(volume * species.eq(PINE)).sum()
    )
    tallied_on = pl.when("is_large").then("large_tree_area_ha").otherwise("area_ha")
    carbon = pl.col("carbon") + pl.col("pine") * pl.col("ecotype").eq(ECOTYPE) * PINE_EXTRA
    values = (
        pl.scan_parquet(folder / "plots")
        .filter("in_population")
        .join(tally, on=visit, how="left")
        .group_by(visit)
        .agg(pl.first("region", "year", "stratum"), (pl.col("volume") / tallied_on).sum(), (carbon / tallied_on).sum())
        .collect(engine="streaming")
        .unpivot(["volume", "carbon"], index=["region", "cycle", "year", "stratum"])
    )
    k, m = pl.col("k"), pl.col("m")
    spread = pl.col("v").fill_null(pl.col("spare")) + (m - pl.col("panel_mean")) ** 2
    rows = (
        values.group_by(*whole, "year", "stratum")
        .agg(k=pl.len(), m=y.mean(), v=y.var())
        .with_columns(panel_mean=((k * m).sum() / k.sum()).over(*whole, "year"))
        .join(values.group_by(whole).agg(spare=y.var()), on=whole)
        .group_by(whole)
        .agg(mean=(k * m).sum() / k.sum(), se=(k * spread).sum().sqrt() / k.sum())
        .rows()
    )
    return time.perf_counter() - start, rows


def only_decoding(folder: Path) -> tuple[float, list[Row]]:
    """Of text, with Arrow's parallel reader. The example `floor` does the same for Parquet."""
    import pyarrow.csv

    start = time.perf_counter()
    columns = [*CODES, "cycle", "leaf_type", "dbh_cm", "volume_m3"]
    options = pyarrow.csv.ConvertOptions(include_columns=columns, column_types=dict.fromkeys(CODES, "string"))
    pyarrow.csv.read_csv(text_file(folder), convert_options=options)
    return time.perf_counter() - start, []


def components_with_duckdb(folder: Path) -> tuple[float, list[Row]]:
    """Each component's mean volume by region and cycle, without its error."""
    import duckdb

    start = time.perf_counter()
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    add_views(db, folder)
    rows = db.execute(f"""
    with tally as (
      select coalesce(a.plot_id, b.plot_id) as plot_id, coalesce(a.cycle + 1, b.cycle) as cycle,
             a.dbh_cm >= {LARGE_TREE_DBH_CM} as was_large, b.dbh_cm >= {LARGE_TREE_DBH_CM} as is_large,
             a.plot_id is not null as was_live, b.status as status, sum(a.volume_m3) as v1, sum(b.volume_m3) as v2
      from (from trees where status = 'live') a
      full join trees b on a.plot_id = b.plot_id and a.cycle + 1 = b.cycle and a.tree_id = b.tree_id group by all),
    pair as (
      select b.*, b.year - a.year as years, a.area_ha as old_area_ha, a.large_tree_area_ha as old_large_ha
      from plots a join plots b on a.plot_id = b.plot_id and a.cycle + 1 = b.cycle
      where a.in_population and b.in_population and not b.relocated),
    weighed as (
      select *, 1 / years / if(was_large, old_large_ha, old_area_ha) as w1,
             1 / years / if(is_large, large_tree_area_ha, area_ha) as w2
      from pair left join tally using (plot_id, cycle)),
    change as (
      select region, cycle, count(distinct plot_id) as n,
             sum(w1 * (v2 - v1)) filter (was_live and status = 'live') as survivor_growth,
             sum((w2 - w1) * v2) filter (was_live and status = 'live') as threshold_shift,
             sum(w2 * v2) filter (not was_live and status = 'live') as ingrowth,
             -sum(w1 * v1) filter (status = 'dead') as mortality, -sum(w1 * v1) filter (status = 'cut') as harvest
      from weighed group by all)
    select region, cycle, part, y / n, 0 from change
    unpivot (y for part in (survivor_growth, threshold_shift, ingrowth, mortality, harvest))""").fetchall()
    return time.perf_counter() - start, rows


JOBS = {"duckdb": with_duckdb, "polars": with_polars, "decoding": only_decoding, "components": components_with_duckdb}

if __name__ == "__main__":
    seconds, answer = JOBS[sys.argv[1]](Path(sys.argv[2]))
    print(json.dumps({"seconds": seconds, "answer": answer}))
