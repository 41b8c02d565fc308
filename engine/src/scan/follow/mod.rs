//! Follows each tree of a plot from visit to visit, by its `tree_id`.

mod components;
mod evidence;
mod fates;
mod followed;
mod follower;
mod ledger;
mod matching;
mod stem;
mod waiting;

pub(in crate::scan) use followed::{Followed, refuse_skipped_visits};
pub(in crate::scan) use follower::{Follower, Following};
