//! What became of each tree between two visits, by its `tree_id`.

use super::stem::{NO_KEY, Stem};
use crate::inventory::Pair;
use crate::scan::join::Status;

/// One tree, with its row at each visit where it has one.
#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub(super) rows: Pair<Option<&'a Stem>>,
    /// Its row at a visit in between, at which it was dead or cut.
    pub(super) end_between: Option<&'a Stem>,
    /// For a new tree: the row of the dead or cut one whose number it has.
    pub(super) number_of: Option<&'a Stem>,
}

fn has_ended(stem: &&Stem) -> bool {
    matches!(stem.status, Status::Dead | Status::Cut)
}

/// Takes the rows with one id from the start of some sorted ones.
fn take<'a>(stems: &mut &'a [Stem], id: u64) -> &'a [Stem] {
    let (own, rest) = stems.split_at(stems.iter().take_while(|stem| stem.id == id).count());
    *stems = rest;
    own
}

/// Replaces `trees` with those of two visits' sorted stems. `between` are the stems of the visits that are skipped.
#[inline]
pub(super) fn match_trees<'a>(mut stems: Pair<&'a [Stem]>, between: &'a [Stem], trees: &mut Vec<Tree<'a>>) {
    trees.clear();
    let next = |stems: &[Stem]| stems.first().map_or(NO_KEY, |stem| stem.id);
    loop {
        let id = next(stems.earlier).min(next(stems.later));
        if id == NO_KEY {
            return;
        }
        // Of rows that share an id, a live one comes first.
        let earlier = take(&mut stems.earlier, id).first();
        let later = take(&mut stems.later, id);
        let tree = Tree { rows: Pair { earlier, later: later.first() }, end_between: None, number_of: None };
        if !earlier.is_some_and(Stem::is_live) {
            trees.push(tree);
            continue;
        }
        let end_between = between.iter().filter(has_ended).find(|stem| stem.id == id);
        let end = later.iter().find(has_ended);
        match later.first().filter(|stem| stem.is_live()).zip(end_between.or(end)) {
            Some((new, stump)) => {
                trees.push(Tree { rows: Pair { earlier, later: end }, end_between, number_of: None });
                trees.push(Tree {
                    rows: Pair { earlier: None, later: Some(new) },
                    end_between: None,
                    number_of: Some(stump),
                });
            }
            None => trees.push(Tree { end_between, ..tree }),
        }
    }
}
