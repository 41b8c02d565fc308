//! Follows each tree of a plot from visit to visit, by its `tree_id`.

mod evidence;
mod followed;
mod follower;
mod ledger;
mod stem;
mod waiting;

pub(in crate::scan) use followed::{Followed, refuse_skipped_visits};
pub(in crate::scan) use follower::{Follower, Following};
