//! The table `auxiliary`, streamed into sums for each district.

use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, Progress, Result, kinds};
use crate::inventory::Visits;
use crate::plan::Assistance;
use crate::read::{BLANK, Batch, Labels, Recoder, Task, WantedColumn, combinations};

/// Sums over points of z, which begins with 1 and is taken about the predictors' centres.
#[derive(Clone, Default)]
pub(crate) struct Moments {
    pub(crate) rows: u64,
    pub(crate) area_ha: f64,
    /// Of known means, each times its weight.
    pub(crate) sums: Vec<f64>,
    /// Of first-phase points without clusters: the products of each pair, as a lower triangle.
    products: Vec<f64>,
    /// With clusters, the sums of each.
    clusters: BTreeMap<String, Vec<f64>>,
}

fn add_to(sums: &mut Vec<f64>, more: &[f64]) {
    sums.resize(sums.len().max(more.len()), 0.0);
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}

impl Moments {
    pub(crate) fn add(&mut self, other: &Self) {
        (self.rows, self.area_ha) = (self.rows + other.rows, self.area_ha + other.area_ha);
        add_to(&mut self.sums, &other.sums);
        add_to(&mut self.products, &other.products);
        other.clusters.iter().for_each(|(name, sums)| add_to(self.clusters.entry(name.clone()).or_default(), sums));
    }

    pub(crate) fn means(&self) -> Vec<f64> {
        self.sums.iter().map(|sum| sum / self.sums[0]).collect()
    }

    /// F, the variance of the mean of z′b over first-phase points. Zero for known means.
    pub(crate) fn variance(&self, b: &[f64]) -> f64 {
        let dot = |z: &[f64], b: &[f64]| z.iter().zip(b).map(|(z, b)| z * b).sum::<f64>();
        let mut about_mean = b.to_vec();
        about_mean[0] -= dot(&self.means(), b);
        let pairs = (0..b.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let weights: Vec<f64> =
            pairs.map(|(i, j)| if i == j { 1.0 } else { 2.0 } * about_mean[i] * about_mean[j]).collect();
        let (units, squares) = match (self.clusters.len(), self.products.len()) {
            (0, 0) => return 0.0,
            (0, _) => (self.rows as f64, dot(&self.products, &weights).max(0.0)),
            (clusters, _) => (clusters as f64, self.clusters.values().map(|sums| dot(sums, &about_mean).powi(2)).sum()),
        };
        if units < 2.0 { f64::NAN } else { units / (units - 1.0) * squares / self.sums[0].powi(2) }
    }
}

/// What the table says of one region at one time.
#[derive(Default)]
pub(crate) struct Map {
    /// Under a blank name where the table has no districts.
    pub(crate) districts: BTreeMap<String, Moments>,
    /// By plot: how many points it is.
    pub(crate) points: HashMap<u32, u32>,
}

/// By region and by cycle or year, each blank where the table has no such column.
pub(crate) type Maps = BTreeMap<[String; 2], Map>;

/// Positions among the wanted columns, which begin with the predictors.
struct Layout {
    /// Region, date and district.
    keys: [Option<usize>; 3],
    point: Option<usize>,
    cluster: Option<usize>,
    weight: Option<usize>,
    area: Option<usize>,
}

pub(crate) fn read_maps(
    assistance: &Assistance,
    visits: &Visits,
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Maps> {
    let table = &assistance.table;
    let mut wants: Vec<WantedColumn> = assistance.predictors.iter().map(|predictor| predictor.want.clone()).collect();
    let mut read =
        |want: WantedColumn, is_used: bool| (is_used && table.has(&want.column)).then(|| want.join(&mut wants));
    let keys = [Some("region"), assistance.dated_by, assistance.listed_by.as_deref()]
        .map(|column| read(WantedColumn::text(column?), true));
    let (area, cells) = (read(WantedColumn::number("area_ha"), true), read(WantedColumn::number("cells"), true));
    let layout = Layout {
        keys,
        point: read(WantedColumn::text("point_id"), true),
        cluster: read(WantedColumn::text("cluster_id"), assistance.has_clusters && assistance.has_points),
        weight: cells.or(area).filter(|_| !assistance.has_points),
        area,
    };
    let progress = progress.start(table.rows());
    let sum = |task: &Task| -> Result<(Maps, Journal)> {
        let (mut summer, mut faults) = (
            Summer { assistance, visits, layout: &layout, wants: &wants, state: State::default() },
            Journal::default(),
        );
        table.read(task, &wants, &mut faults, &mut |batch, faults| {
            progress.advance(batch.len());
            summer.take(batch, faults);
            progress.go_on()
        })?;
        Ok((summer.finish(), faults))
    };
    // Slices are added in their order, so that threads do not show in a result.
    let mut maps = Maps::new();
    for tasks in table.tasks(journal).chunks(8 * rayon::current_num_threads()) {
        for summed in tasks.par_iter().map(sum).collect::<Vec<_>>() {
            let (more, faults) = summed?;
            journal.merge(faults);
            for (key, Map { districts, points }) in more {
                let map = maps.entry(key).or_default();
                districts.into_iter().for_each(|(name, moments)| map.districts.entry(name).or_default().add(&moments));
                points.into_iter().for_each(|(plot, count)| *map.points.entry(plot).or_default() += count);
            }
        }
    }
    journal.refuse_errors().map(|()| maps)
}

#[derive(Default)]
struct State {
    places: HashMap<[String; 3], usize>,
    /// By place, with the plots among its points.
    moments: Vec<(Moments, Vec<u32>)>,
    plot_coder: Recoder,
}

/// One slice's sums.
struct Summer<'a> {
    assistance: &'a Assistance,
    visits: &'a Visits,
    layout: &'a Layout,
    wants: &'a [WantedColumn],
    state: State,
}

impl Summer<'_> {
    fn take(&mut self, batch: &Batch, journal: &mut Journal) {
        let (layout, width) = (self.layout, self.assistance.width());
        let (places, z) = (self.places(batch, journal), self.design(batch, journal));
        let (weights, areas) =
            (layout.weight.map(|want| batch.numbers(want)), layout.area.map(|want| batch.numbers(want)));
        for (row, (z, &place)) in z.chunks_exact(width).zip(&places).enumerate() {
            let moments = &mut self.state.moments[place].0;
            let mut weight = weights.map_or(1.0, |weights| weights[row]);
            if !(weight > 0.0 && weight.is_finite()) {
                let is_whole =
                    layout.keys[2].is_some_and(|district| batch.codes(district).get(row) == crate::inventory::ALL);
                if let Some(want) = layout.weight.filter(|_| !(weight.is_nan() && is_whole)) {
                    journal.add(&kinds::BAD_AREA, batch.address(row, &self.wants[want].column), || {
                        "the weight is blank or not positive".into()
                    });
                }
                weight = 1.0;
            }
            (moments.rows, moments.area_ha) =
                (moments.rows + 1, moments.area_ha + areas.map_or(f64::NAN, |areas| areas[row]));
            moments.sums.iter_mut().zip(z).for_each(|(sum, z)| *sum += weight * z);
            if let Some(want) = layout.cluster {
                // A point without a cluster is its own.
                let name = [Some(want), layout.point].map(|want| want.map_or("", |want| batch.codes(want).get(row)));
                let name = if name[0].is_empty() { format!("\0{}", name[1]) } else { name[0].to_owned() };
                add_to(moments.clusters.entry(name).or_default(), z);
            } else if layout.point.is_some() {
                let mut products = moments.products.iter_mut();
                (0..width)
                    .for_each(|i| z[..=i].iter().zip(&mut products).for_each(|(other, sum)| *sum += z[i] * other));
            }
        }
        if let Some(ids) = layout.point.map(|want| batch.codes(want)) {
            let plots = self.state.plot_coder.by_key(&ids.texts, |ids, plots| self.visits.ids().find_all(ids, plots));
            for (&key, &place) in ids.keys.iter().zip(&places).filter(|(key, _)| plots[**key as usize] != BLANK) {
                self.state.moments[place].1.push(plots[key as usize]);
            }
        }
    }

    /// By row, a position in the state's moments.
    fn places(&mut self, batch: &Batch, journal: &mut Journal) -> Vec<usize> {
        let keys = self.layout.keys;
        // Alike texts can have different keys, and a dictionary can be far longer than a batch.
        let coded: Vec<(Vec<u32>, usize)> = keys
            .iter()
            .flatten()
            .map(|&want| {
                let (codes, mut labels, mut numbers) = (batch.codes(want), Labels::default(), Vec::new());
                Recoder::default().code(&codes.texts, &codes.keys, &mut numbers, |text| labels.intern(text));
                (numbers, labels.len())
            })
            .collect();
        let (class_of, examples) =
            combinations(&Vec::from_iter(coded.iter().map(|(codes, count)| (&codes[..], *count))), batch.len());
        let width = self.assistance.width();
        let place = |&row: &usize| {
            let key = keys.map(|want| want.map_or("", |want| batch.codes(want).get(row)).to_owned());
            for want in (0..2).filter_map(|at| keys[at].filter(|_| key[at].is_empty())) {
                let column = &self.wants[want].column;
                journal.add(&kinds::BLANK_KEY, batch.address(row, column), || format!("{column} is blank"));
            }
            *self.state.places.entry(key).or_insert_with(|| {
                let pairs = if self.layout.point.is_some() && self.layout.cluster.is_none() {
                    width * (width + 1) / 2
                } else {
                    0
                };
                self.state.moments.push((
                    Moments { sums: vec![0.0; width], products: vec![0.0; pairs], ..Moments::default() },
                    Vec::new(),
                ));
                self.state.moments.len() - 1
            })
        };
        let places: Vec<usize> = examples.iter().map(place).collect();
        class_of.into_iter().map(|class| places[class as usize]).collect()
    }

    /// Each row's z.
    fn design(&self, batch: &Batch, journal: &mut Journal) -> Vec<f64> {
        let (width, mut at) = (self.assistance.width(), 1);
        let mut z = vec![0.0; batch.len() * width];
        z.iter_mut().step_by(width).for_each(|constant| *constant = 1.0);
        for predictor in &self.assistance.predictors {
            let (want, column) = (
                self.wants.iter().position(|want| *want == predictor.want).unwrap_or_default(),
                &predictor.want.column,
            );
            for (row, z) in z.chunks_exact_mut(width).enumerate() {
                let (kind, cell) = if predictor.want.is_number() {
                    z[at] = batch.numbers(want)[row] - predictor.centre;
                    if z[at].is_finite() {
                        continue;
                    }
                    (&kinds::BLANK_AUXILIARY, "")
                } else {
                    let cell = batch.codes(want).get(row);
                    if let Ok(class) = predictor.classes.binary_search_by(|class| class.as_str().cmp(cell)) {
                        z[at + class] = 1.0;
                        continue;
                    }
                    (if cell.is_empty() { &kinds::BLANK_AUXILIARY } else { &kinds::UNSAMPLED_CLASS }, cell)
                };
                journal.add(kind, batch.address(row, column), || {
                    if cell.is_empty() {
                        format!("{column} is blank or infinite")
                    } else {
                        format!("no plot has the {column} {}", quoted(cell))
                    }
                });
            }
            at += predictor.width();
        }
        z
    }

    fn finish(self) -> Maps {
        let (State { places, mut moments, .. }, mut maps) = (self.state, Maps::new());
        for ([region, date, district], place) in places {
            let (map, (moments, plots)) =
                (maps.entry([region, date]).or_default(), std::mem::take(&mut moments[place]));
            map.districts.insert(district, moments);
            plots.into_iter().for_each(|plot| *map.points.entry(plot).or_default() += 1);
        }
        maps
    }
}
