"""The tables of yearbook.toml in DuckDB: one pass over the trees, then each table from its sums.

Prints the seconds that it took, and for each table the sums of its regions' totals and of their errors, as JSON.
"""

import json
import sys
import time
import tomllib
from pathlib import Path

import duckdb

import job

PLAN = Path(__file__).with_name("yearbook.toml")
OF_RECORDS = ["species", "leaf_type", "dbh_cm"]


def prepare(db: duckdb.DuckDBPyConnection, folder: Path) -> None:
    job.add_factors(db)
    job.add_views(db, folder)
    of_leaf = " ".join(f"when leaf_type = '{leaf}' then {factor:.17e}" for leaf, factor in job.BY_LEAF.items())
    db.execute(f"""
    create table visit as select row_number() over () as visit, * from plots where in_population;
    create table area as from read_csv('{folder}/areas.csv');
    create table cell as select region, cycle, year, stratum as h, count(*) as k from visit group by all;
    create table subtotal as
    with tally as (select plot_id, cycle, species, leaf_type, least(dbh_cm // 10, 4)::tinyint as dbh_cm,
                          sum(volume_m3) as volume
                   from (select * replace (floor(dbh_cm)::int as dbh_cm) from trees) group by all)
    select visit, species, leaf_type, dbh_cm,
           volume / if(dbh_cm * 10 >= {job.LARGE_TREE_DBH_CM}, large_tree_area_ha, area_ha) as volume_ha,
           volume_ha * case when species = '{job.PINE}' and ecotype = '{job.ECOTYPE}' then {job.PINE_OF_ECOTYPE:.17e}
                            when per_m3 is not null then per_m3 {of_leaf} end as carbon_ha
    from tally join visit using (plot_id, cycle) left join factor using (species)""")


def totals(db: duckdb.DuckDBPyConnection, by: list[str]) -> list[float]:
    """Only sums are formed, so a group needs no rows of zeros for the plots that lack it."""
    own = [column for column in OF_RECORDS if column in by]
    sums, groups = "_".join(["sums", *own]), "".join(f"{column}, " for column in by)
    db.execute(f"""
    create table if not exists {sums} as
    select {", ".join(["visit", *own])}, sum(volume_ha) as volume, sum(carbon_ha) as carbon
    from subtotal group by all""")
    found = db.execute(f"""
    with in_cell as (
      select region, cycle, year, stratum as h, {groups} [sum(volume), sum(carbon)] as s,
             [sum(volume * volume), sum(carbon * carbon)] as q
      from {sums} join visit using (visit) group by all),
    long as (select * exclude (s, q), unnest([1, 2]) as variable, unnest(s) as s, unnest(q) as q from in_cell),
    panel as (select region, cycle, year, sum(k) as in_panel from cell group by all),
    whole as (select region, cycle, sum(k) as n, count(*) filter (k = 1) as lone from cell group by all),
    in_panel as (
      select region, cycle, year, {groups} variable, sum(s) as s_panel, sum(q) as q_panel,
             sum(s * s / k + if(k > 1, (k * q - s * s) / (k - 1), 0)) - pow(sum(s), 2) / first(in_panel) as spread
      from long natural join cell natural join panel group by all),
    estimate as (
      select region, cycle, {groups} variable, first(area_ha / n) * sum(s_panel) as total,
             first(area_ha / n) * sqrt(greatest(0, sum(spread) + first(lone / (n - 1))
                                                * (sum(q_panel) - pow(sum(s_panel), 2) / first(n)))) as error
      from in_panel natural join whole natural join area group by all)
    select total, error from estimate""").fetchall()
    return [sum(row[0] for row in found), sum(row[1] for row in found)]


def main(folder: Path) -> None:
    start = time.perf_counter()
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    prepare(db, folder)
    tables = tomllib.loads(PLAN.read_text(encoding="utf-8"))["table"]
    answer = {table["name"]: totals(db, [by.split(":")[0] for by in table.get("by", [])]) for table in tables}
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
