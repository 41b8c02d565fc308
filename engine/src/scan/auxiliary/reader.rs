//! Sums one slice of the table.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::extremes::Extremes;
use super::maps::{District, FieldPoint, ListedMeans, MapDate, MapRow, Maps};
use super::moments::Moments;
use super::repeats::PointSample;
use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, Progress, Result, kinds};
use crate::inventory::{Visits, is_total};
use crate::plan::{Assistance, DatedBy, Predictor, Scale};
use crate::read::{BLANK, Batch, Form, Labels, Recoder, Task, WantedColumn, cell, combinations, date};

/// The columns that are read, and where each stands among them.
pub(super) struct Columns {
    wanted: Vec<WantedColumn>,
    predictors: Vec<usize>,
    region: Option<usize>,
    date: Option<usize>,
    district: Option<usize>,
    point: Option<usize>,
    cluster: Option<usize>,
    weight: Option<usize>,
    area: Option<usize>,
}

impl Columns {
    pub(super) fn of(assistance: &Assistance) -> Self {
        let mut wanted = Vec::new();
        let predictors = assistance.predictors.iter().map(|predictor| predictor.wanted().join(&mut wanted)).collect();
        let mut read = |column: WantedColumn| assistance.table.has(&column.column).then(|| column.join(&mut wanted));
        let region = read(WantedColumn::new("region", Form::Listed));
        let date = assistance.dated_by.and_then(|dated_by| read(WantedColumn::text(dated_by.column())));
        let district = assistance.listed_by.as_ref().and_then(|column| read(WantedColumn::text(column)));
        let point = read(WantedColumn::text("point_id"));
        let cluster = point.filter(|_| assistance.has_clusters).and_then(|_| read(WantedColumn::text("cluster_id")));
        let weight = assistance.weighed_by.and_then(|column| read(WantedColumn::number(column)));
        let area = read(WantedColumn::number("area_ha"));
        Self { wanted, predictors, region, date, district, point, cluster, weight, area }
    }

    fn name(&self, column: usize) -> &str {
        &self.wanted[column].column
    }
}

/// What some slices hold.
pub(super) struct Summed {
    pub(super) maps: Maps,
    /// By predictor.
    pub(super) extremes: Vec<Extremes>,
    pub(super) points: PointSample,
    /// The cells that could not be read.
    pub(super) faults: Journal,
}

impl Summed {
    pub(super) fn new(assistance: &Assistance) -> Self {
        Self {
            maps: Maps::default(),
            extremes: assistance.predictors.iter().map(|_| Extremes::default()).collect(),
            points: PointSample::among(assistance.table.rows()),
            faults: Journal::default(),
        }
    }

    pub(super) fn merge(&mut self, later: Self) {
        self.maps.merge(later.maps);
        for (own, theirs) in self.extremes.iter_mut().zip(later.extremes) {
            own.merge(theirs);
        }
        self.points.merge(later.points);
        self.faults.merge(later.faults);
    }
}

pub(super) fn read(
    assistance: &Assistance,
    columns: &Columns,
    visits: &Visits,
    task: &Task,
    progress: &Progress,
) -> Result<Summed> {
    let keys = [columns.region, columns.date, columns.district].into_iter().flatten();
    let mut reader = Reader {
        assistance,
        columns,
        visits,
        file: assistance.table.file_of(task).into(),
        keys: keys.map(|column| KeyColumn { column, ..KeyColumn::default() }).collect(),
        positions: HashMap::default(),
        districts: Vec::new(),
        plot_coder: Recoder::default(),
        summed: Summed::new(assistance),
    };
    let mut faults = Journal::default();
    assistance.table.read(task, &columns.wanted, &mut faults, &mut |batch, _| {
        progress.advance(batch.len());
        reader.take(batch);
        progress.go_on()
    })?;
    let mut summed = Summed { faults, ..reader.summed };
    for Met { region, date, name, district, .. } in reader.districts {
        summed.maps.add(region, date, name, district);
    }
    Ok(summed)
}

/// The region, date or district, with a number for each of its texts.
#[derive(Default)]
struct KeyColumn {
    column: usize,
    labels: Labels,
    coder: Recoder,
    /// By row of the batch.
    numbers: Vec<u32>,
}

/// A district that the slice has rows of.
struct Met {
    region: String,
    date: MapDate,
    name: String,
    /// A hash of region and date. Within those, no two points have one id.
    map: u64,
    district: District,
}

struct Reader<'a> {
    assistance: &'a Assistance,
    columns: &'a Columns,
    visits: &'a Visits,
    file: Arc<str>,
    keys: Vec<KeyColumn>,
    /// In `districts`, by the numbers of the keys.
    positions: HashMap<Vec<u32>, usize>,
    districts: Vec<Met>,
    plot_coder: Recoder,
    summed: Summed,
}

impl Reader<'_> {
    fn take(&mut self, batch: &Batch) {
        let district_of = self.districts_of_rows(batch);
        let width = self.assistance.width();
        let mut z = vec![0.0; batch.len() * width];
        for row in z.chunks_exact_mut(width) {
            row[0] = 1.0;
        }
        for (number, predictor) in self.assistance.predictors.iter().enumerate() {
            let column = self.columns.predictors[number];
            self.fill(&mut z, predictor, batch, column, &district_of);
            if predictor.is_number() {
                self.summed.extremes[number].look(batch.numbers(column), |row| batch.address(row, &predictor.column));
            }
        }
        match self.columns.point {
            Some(ids) => self.add_points(batch, ids, &z, &district_of),
            None => self.add_means(batch, &z, &district_of),
        }
    }

    fn row(&self, batch: &Batch, row: usize) -> MapRow {
        MapRow { file: self.file.clone(), row: batch.address(row, "").row }
    }

    /// By row, a position in `districts`.
    fn districts_of_rows(&mut self, batch: &Batch) -> Vec<usize> {
        for KeyColumn { column, labels, coder, numbers } in &mut self.keys {
            let codes = batch.codes(*column);
            coder.code(&codes.texts, &codes.keys, numbers, |text| labels.intern(text));
        }
        let coded: Vec<(&[u32], usize)> = self.keys.iter().map(|key| (&key.numbers[..], key.labels.len())).collect();
        let (combination_of, first_rows) = combinations(&coded, batch.len());

        let mut positions = Vec::new();
        let mut numbers = Vec::new();
        for row in first_rows {
            numbers.clear();
            numbers.extend(self.keys.iter().map(|key| key.numbers[row]));
            if !self.positions.contains_key(&numbers) {
                self.positions.insert(numbers.clone(), self.districts.len());
                self.districts.push(self.meet(batch, row));
            }
            positions.push(self.positions[&numbers]);
        }
        combination_of.into_iter().map(|combination| positions[combination as usize]).collect()
    }

    /// The district that begins in this row.
    fn meet(&self, batch: &Batch, row: usize) -> Met {
        let columns = self.columns;
        let text = |column: Option<usize>| column.map_or("", |column| batch.codes(column).get(row));
        let has_products = columns.point.is_some() && columns.cluster.is_none();
        let mut district = District::new(Moments::new(self.assistance.width(), has_products), self.row(batch, row));
        for column in [columns.region, columns.date].into_iter().flatten() {
            let name = columns.name(column);
            if batch.is_blank(column, row) {
                district.faults.add(&kinds::BLANK_KEY, batch.address(row, name), || format!("{name} is blank"));
            }
        }
        let when = text(columns.date);
        let date = match self.assistance.dated_by {
            None => MapDate::Undated,
            Some(DatedBy::Cycle) => MapDate::Cycle(when.to_owned()),
            Some(DatedBy::Year) => year_of(when).map_or(MapDate::Undated, MapDate::Year),
        };
        if date == MapDate::Undated && !when.is_empty() {
            let message = || format!("{} is not a year", quoted(when));
            district.faults.add(&kinds::BAD_YEAR, batch.address(row, "year"), message);
        }
        let region = text(columns.region).to_owned();
        let map = FixedState::default().hash_one((&region, &date));
        Met { region, date, name: text(columns.district).to_owned(), map, district }
    }

    /// Puts one predictor into each row's z.
    fn fill(&mut self, z: &mut [f64], predictor: &Predictor, batch: &Batch, column: usize, district_of: &[usize]) {
        let name = &predictor.column;
        let rows = z.chunks_exact_mut(self.assistance.width()).enumerate();
        let mut fault = |kind, row: usize, message: &dyn Fn() -> String| {
            self.districts[district_of[row]].district.faults.add(kind, batch.address(row, name), message);
        };
        let blank = || format!("{name} is blank or infinite");
        match &predictor.scale {
            Scale::Numbers { centre } => {
                for ((row, z), value) in rows.zip(batch.numbers(column)) {
                    z[predictor.position] = value - centre;
                    if !value.is_finite() {
                        fault(&kinds::BLANK_AUXILIARY, row, &blank);
                    }
                }
            }
            Scale::Classes(classes) => {
                for (row, z) in rows {
                    let cell = batch.codes(column).get(row);
                    match classes.binary_search_by(|class| class.as_str().cmp(cell)) {
                        Ok(class) => z[predictor.position + class] = 1.0,
                        Err(_) if cell.is_empty() => fault(&kinds::BLANK_AUXILIARY, row, &blank),
                        Err(_) => {
                            fault(&kinds::UNSAMPLED_CLASS, row, &|| format!("no plot has the {name} {}", quoted(cell)));
                        }
                    }
                }
            }
        }
    }

    /// Rows of known means, or of cells.
    fn add_means(&mut self, batch: &Batch, z: &[f64], district_of: &[usize]) {
        let weights = self.columns.weight.map(|column| batch.numbers(column));
        let areas = self.columns.area.map(|column| batch.numbers(column));
        let may_be_means = self.assistance.may_be_means();
        for (row, z) in z.chunks_exact(self.assistance.width()).enumerate() {
            let Met { name, district, .. } = &mut self.districts[district_of[row]];
            let mut weight = weights.map_or(1.0, |weights| weights[row]);
            if !(weight > 0.0 && weight.is_finite()) {
                // The row for the whole region needs no weight.
                if !(weight.is_nan() && is_total(name)) {
                    let address = batch.address(row, self.assistance.weighed_by.unwrap_or_default());
                    district.faults.add(&kinds::BAD_AREA, address, || "the weight is blank or not positive".into());
                }
                weight = 1.0;
            }
            district.moments.add_row(z, weight, areas.map_or(f64::NAN, |areas| areas[row]));
            if may_be_means && district.has_few_rows() {
                let listed = ListedMeans { weight, z: z.into(), row: self.row(batch, row) };
                self.districts[district_of[row]].district.listed.push(listed);
            }
        }
    }

    /// Rows of first-phase points, whose ids are in the column `ids`.
    fn add_points(&mut self, batch: &Batch, ids: usize, z: &[f64], district_of: &[usize]) {
        let ids = batch.codes(ids);
        let plots = self.plot_coder.by_key(&ids.texts, |ids, plots| self.visits.ids().find_all(ids, plots));
        let areas = self.columns.area.map(|column| batch.numbers(column));
        let clusters = self.columns.cluster.map(|column| batch.codes(column));
        for (row, z) in z.chunks_exact(self.assistance.width()).enumerate() {
            let Met { map, district, .. } = &mut self.districts[district_of[row]];
            let id = ids.get(row);
            let place = || MapRow { file: self.file.clone(), row: batch.address(row, "").row };
            district.moments.add_row(z, 1.0, areas.map_or(f64::NAN, |areas| areas[row]));
            if let Some(cluster) = clusters.map(|clusters| clusters.get(row)) {
                // A point without a cluster is its own.
                let cluster = if cluster.is_empty() { format!("\0{id}") } else { cluster.to_owned() };
                district.moments.add_to_cluster(cluster, z);
            }
            let plot = plots[ids.keys[row] as usize];
            if plot != BLANK {
                district.field_points.push(FieldPoint { plot, z: z.into(), row: place() });
            }
            self.summed.points.offer(id, *map, place);
        }
    }
}

/// Of a year or of a date.
fn year_of(text: &str) -> Option<i32> {
    text.parse().ok().and_then(cell::year).or_else(|| date::year(text))
}
