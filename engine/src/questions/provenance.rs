//! What an answer was made from.

use serde_json::json;

use crate::inventory::{Inventory, Schedule};
use crate::output::Provenance;
use crate::plan::{Query, USUAL_SEED};
use crate::request::{Multiplier, Sampling, Uncertainty};

pub(crate) fn provenance(command: &'static str, inventory: &Inventory, query: &Query) -> Provenance {
    let (request, design) = (&query.request, &inventory.settings.design);
    let mut settings = json!({
        "outputs": query.names().iter().map(|(pool, variable)| format!("{pool} {}", variable.name())).collect::<Vec<_>>(),
        "period": query.period.name(),
        "years": request.years,
        "by": request.by,
        "where": request.filter,
        "matched": request.matched,
        "panels": request.panels.iter().map(|years| format!("{}..{}", years.start(), years.end())).collect::<Vec<_>>(),
        "window": query.window,
        "variance": query.variance.name(),
        "multiplier": if let Multiplier::Fixed(number) = query.multiplier { json!(number) } else { json!("student") },
        "large_tree_dbh_cm": design.large_tree_dbh_cm,
        "merge_strata": design.merge_strata,
        "carbon_fraction": request.carbon_fraction,
        "uncertainty": request.uncertainty.map(Uncertainty::name),
        "seed": (request.uncertainty == Some(Uncertainty::MonteCarlo)).then(|| request.seed.unwrap_or(USUAL_SEED)),
        "strict": request.strict,
        "tables": inventory.settings.tables,
    });
    let others = [
        ("schedule", json!(design.schedule), design.schedule != Schedule::Annual),
        ("sampling", json!(query.sampling.name()), query.sampling != Sampling::PostStratified),
        ("plot_area", json!(design.plot_area), design.plot_area.is_some()),
        ("circles", json!(design.circles), !design.circles.0.is_empty()),
        ("basal_area_factor", json!(design.basal_area_factor), design.basal_area_factor.is_some()),
        (
            "supplied_tables",
            json!(Vec::from_iter(inventory.tables.supplied.keys())),
            !inventory.tables.supplied.is_empty(),
        ),
        ("pools", json!(inventory.settings.pools), !inventory.settings.pools.is_empty()),
    ];
    others.into_iter().filter(|(.., is_set)| *is_set).for_each(|(name, value, _)| settings[name] = value);
    Provenance::new(command, settings)
        .with_inputs(&inventory.folder, inventory.files())
        .with_factors(query.factors.sets())
}
