//! The report's sections, in their order.

mod appendix;
mod change;
mod climate;
mod deadwood;
mod errors;
mod makeup;
mod map;
mod stock;
mod summary;
mod writer;

use super::Language;
use super::document::{Document, Section};
use super::figures::Figures;
use crate::diagnose::Result;
use writer::Writer;

pub(super) fn document(figures: &Figures, language: Language) -> Result<Document> {
    let writer = Writer { figures, language };
    let sections = [
        ("summary", summary::section(writer)),
        ("headline", stock::headline(writer)),
        ("map", map::section(writer)),
        ("provinces", stock::provinces(writer)),
        ("pools", makeup::pools(writer)),
        ("composition", makeup::composition(writer)),
        ("series", stock::series(writer)),
        ("deadwood", deadwood::section(writer)),
        ("change", change::section(writer)),
        ("components", change::components(writer)),
        ("greenhouse_gas", climate::section(writer)),
        ("error_budget", errors::section(writer)),
        ("plots", appendix::plots(writer)),
        ("check", appendix::findings(writer)),
        ("methods", appendix::methods(writer)),
        ("provenance", appendix::provenance(writer)?),
    ];
    Ok(Document {
        language: language.code(),
        title: language.fill("title", &[&figures.year]),
        subtitle: [figures.name.clone()].into_iter().chain(appendix::scope(writer)).collect::<Vec<_>>().join(" · "),
        sections: sections
            .into_iter()
            .filter(|(_, blocks)| !blocks.is_empty())
            .map(|(id, blocks)| Section { id, title: language.say(id), blocks })
            .collect(),
    })
}
