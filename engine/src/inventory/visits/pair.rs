//! Anything that there is an earlier and a later one of.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pair<T> {
    pub(crate) earlier: T,
    pub(crate) later: T,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Earlier,
    Later,
}

impl<T> Pair<T> {
    pub(crate) fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Pair<U> {
        Pair { earlier: convert(self.earlier), later: convert(self.later) }
    }

    pub(crate) fn both(self) -> [T; 2] {
        [self.earlier, self.later]
    }
}

impl<T> Index<Side> for Pair<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Earlier => &self.earlier,
            Side::Later => &self.later,
        }
    }
}

impl<T> IndexMut<Side> for Pair<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Earlier => &mut self.earlier,
            Side::Later => &mut self.later,
        }
    }
}
