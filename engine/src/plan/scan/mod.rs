//! What the scan of one record table reads and adds up.

mod contents;
mod features;
mod measurements;
mod rules;
mod scan_plan;
mod weighing;

pub(crate) use features::Feature;
pub(crate) use scan_plan::{Purpose, ScanPlan};
pub(crate) use weighing::Weighing;

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
