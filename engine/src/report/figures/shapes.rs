//! The regions' shapes, from GeoJSON.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::diagnose::wording::{listed, nearest, quoted, suggestion};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::import::province_named;
use crate::inventory::Inventory;
use crate::read::{cell, encoding};
use crate::report::charts::{Outlines, Ring};

pub(in crate::report) struct Shapes {
    pub(super) file: PathBuf,
    /// One for each outline.
    pub(in crate::report) names: Vec<String>,
    pub(in crate::report) outlines: Outlines,
    /// The regions that have none.
    pub(in crate::report) lacking: Vec<String>,
}

/// A collection of features, or a single one.
#[derive(Deserialize)]
struct Feature {
    r#type: Option<Value>,
    features: Option<Vec<Feature>>,
    properties: Option<Map<String, Value>>,
    geometry: Option<Value>,
}

/// Adds a geometry's rings. Points and lines have none. `None` if it is malformed.
fn add_rings(geometry: &Value, rings: &mut Vec<Ring>) -> Option<()> {
    let polygons = match geometry["type"].as_str()? {
        "Polygon" => std::slice::from_ref(&geometry["coordinates"]),
        "MultiPolygon" => geometry["coordinates"].as_array()?,
        "GeometryCollection" => {
            return geometry["geometries"].as_array()?.iter().try_for_each(|part| add_rings(part, rings));
        }
        _ => &[],
    };
    let point = |position: &Value| {
        Some([position[0].as_f64()?, position[1].as_f64()?]).filter(|point| point.iter().all(|at| at.abs() < 1e12))
    };
    for polygon in polygons {
        for ring in polygon.as_array()? {
            rings.extend(
                Some(ring.as_array()?.iter().map(point).collect::<Option<Ring>>()?).filter(|ring| ring.len() > 2),
            );
        }
    }
    Some(())
}

fn read(file: &Path, property: &str) -> Result<BTreeMap<String, Vec<Ring>>> {
    let bad = |message: String, remedy: &str| Error::data("bad_shapes", message).in_file(file.display()).remedy(remedy);
    let again = "export it again as GeoJSON, with a polygon for each region";
    let mut whole: Feature = serde_json::from_str(&encoding::read_whole(file)?)
        .map_err(|cause| bad(format!("is not GeoJSON: {cause}"), again))?;
    if whole.r#type.as_ref().is_some_and(|kind| kind == "Topology") {
        return Err(bad("is TopoJSON, and not GeoJSON".to_owned(), "convert it to GeoJSON, as QGIS or mapshaper can"));
    }
    let (mut shapes, mut others) = (BTreeMap::<String, Vec<Ring>>::new(), Map::new());
    for (feature, number) in whole.features.take().unwrap_or_else(|| vec![whole]).into_iter().zip(1..) {
        let properties = feature.properties.unwrap_or_default();
        let alike = || properties.iter().find(|(name, _)| name.eq_ignore_ascii_case(property)).map(|(_, value)| value);
        let name = properties.get(property).or_else(alike).filter(|name| !name.is_null());
        let name = name.map_or_else(String::new, |name| {
            cell::code(&name.as_str().map_or_else(|| name.to_string(), str::to_owned)).into_owned()
        });
        let added = feature.geometry.map_or(Some(()), |geometry| add_rings(&geometry, shapes.entry(name).or_default()));
        added.ok_or_else(|| bad(format!("feature {number} has a malformed geometry"), again))?;
        others.extend(properties);
    }
    shapes.retain(|_, rings| !rings.is_empty());
    match shapes.keys().next_back().map(String::as_str) {
        None => Err(bad("has no polygon".to_owned(), again)),
        Some("") => Err(bad(
            format!(
                "has no feature with the property {}{}; they have {}",
                quoted(property),
                suggestion(property, others.keys().map(String::as_str)),
                listed(others.keys())
            ),
            "name the one that holds the region under [map] in inventory.toml, as in property = \"NAME_1\"",
        )),
        _ => Ok(shapes),
    }
}

/// The one region that a shape's name stands for, whatever its case, spaces and hyphens, or by another name of a province.
fn region_of<'a>(name: &str, regions: &'a [String]) -> Option<&'a String> {
    let only = |is_it: &dyn Fn(&str) -> bool| {
        let mut found = regions.iter().filter(|region| is_it(region));
        found.next().filter(|_| found.next().is_none())
    };
    let key = cell::column_key(name);
    let province = province_named(name);
    only(&|region| region == name)
        .or_else(|| only(&|region| key.contains(char::is_alphabetic) && cell::column_key(region) == key))
        .or_else(|| only(&|region| province.is_some() && province_named(region) == province))
}

impl Shapes {
    /// A file that the settings name must be readable. One that merely lies in the folder gets a warning if it is not.
    /// Where the regions are the values of a `column`, a property of that name goes first.
    pub(super) fn of(
        inventory: &Inventory,
        regions: &[String],
        column: Option<&str>,
        findings: &mut Vec<Finding>,
    ) -> Result<Option<Self>> {
        let settings = inventory.settings.map.as_ref();
        let usual = inventory.tables.file_named("regions.geojson")?;
        let file = match (settings.and_then(|map| map.path.as_ref()), usual) {
            (None, Some(file)) => file,
            _ if settings.is_none() => return Ok(None),
            (path, _) => inventory.folder.join(path.map_or("regions.geojson", String::as_str)),
        };
        let property = settings.and_then(|map| map.property.as_deref()).unwrap_or("region");
        let by_column = column.and_then(|column| read(&file, cell::bare(column)).ok());
        let shapes = match by_column.map_or_else(|| read(&file, property), Ok) {
            Err(error) if settings.is_none() => {
                let help = error.help().unwrap_or_default().to_owned();
                findings.push(Finding::of(facts::BadShapes { cause: error, help }));
                return Ok(None);
            }
            shapes => shapes?,
        };
        let (mut names, rings): (Vec<String>, Vec<_>) = shapes.into_iter().unzip();
        let exact = names.clone();
        for name in &mut names {
            if let Some(region) = region_of(name, regions).filter(|region| !exact.contains(region)) {
                name.clone_from(region);
            }
        }
        let lacking: Vec<String> = regions.iter().filter(|region| !names.contains(region)).cloned().collect();
        let spare = || names.iter().filter(|name| !regions.contains(name)).map(String::as_str);
        let with_nearest = |region: &String| facts::RegionWithoutShape {
            region: region.clone(),
            near: nearest(region, spare()).map(|shape| facts::NearShape { shape: shape.to_owned() }),
        };
        if !lacking.is_empty() {
            findings
                .push(Finding::of(facts::RegionsWithoutShape { regions: lacking.iter().map(with_nearest).collect() }));
        }
        Ok(Some(Self { file, names, outlines: Outlines::of(rings), lacking }))
    }
}
