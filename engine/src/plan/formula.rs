//! An expression whose columns have been found among the plots' and the records'.

use crate::diagnose::Result;
use crate::inventory::Inventory;
use crate::read::{Expression, Need, WantedColumn};
use crate::request::Level;

#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub(crate) expression: Expression,
    /// By slot.
    pub(crate) operands: Vec<(Level, WantedColumn)>,
}

impl Formula {
    pub(crate) fn new(inventory: &Inventory, expression: &Expression, need: Need) -> Result<Self> {
        let mut operands = Vec::new();
        let expression = expression.bind(need, &mut |column, need| {
            operands.push((inventory.level(column)?, inventory.want(column, need)));
            Ok(operands.len() - 1)
        })?;
        Ok(Self { expression, operands })
    }

    pub(crate) fn wants(&self, level: Level) -> impl Iterator<Item = &WantedColumn> {
        self.operands.iter().filter(move |(own, _)| *own == level).map(|(_, want)| want)
    }

    /// It belongs to the records as soon as one of its columns does.
    pub(crate) fn level(&self) -> Level {
        if self.wants(Level::Record).next().is_some() { Level::Record } else { Level::Plot }
    }
}
