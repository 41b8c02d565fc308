//! A document as a workbook: one sheet for the headline and the prose, and one for each table.

use std::io;

use super::Language;
use super::document::{Block, Document, Header, Showing, Table};
use crate::output::xlsx::Book;

pub(super) fn bytes(document: &Document, language: Language) -> io::Result<Vec<u8>> {
    let blocks =
        || document.sections.iter().flat_map(|section| section.blocks.iter().map(move |block| (section, block)));
    let cards: Vec<_> =
        blocks().flat_map(|(_, block)| if let Block::Cards(cards) = block { cards.as_slice() } else { &[] }).collect();
    let mut first = Table {
        name: language.say("headline"),
        caption: document.title.clone(),
        remarks: vec![document.subtitle.clone()],
        ..Table::default()
    };
    first.add(language.say("item"), cards.iter().map(|card| card.title.clone()));
    first.add_bounded(language.say("value"), cards.iter().map(|card| card.estimate));
    first.add(language.say("unit"), cards.iter().map(|card| card.unit.clone()));
    first.add(language.say("remarks"), cards.iter().map(|card| card.remarks.join("; ")));
    for (section, block) in blocks() {
        if let Block::Text(text) | Block::Alert(text) | Block::Omitted(text) = block {
            first.remarks.push(format!("{}: {text}", section.title));
        }
    }
    let mut book = Book::new();
    let tables = blocks().filter_map(|(_, block)| if let Block::Table(table) = block { Some(table) } else { None });
    for table in [&first].into_iter().chain(tables.filter(|table| table.showing != Showing::PageOnly)) {
        let headers: Vec<String> = table
            .columns
            .iter()
            .enumerate()
            .map(|(at, column)| {
                // Each column of bounds gets a name of its own.
                if column.is_bound {
                    Header { unit: table.columns[at - 1].header.unit.clone(), ..column.header.clone() }.to_string()
                } else {
                    column.header.to_string()
                }
            })
            .collect();
        let remarks: Vec<String> = [&table.caption].into_iter().chain(&table.remarks).cloned().collect();
        book.sheet(
            &table.name,
            &headers,
            table.rows(),
            |row, column| table.columns[column].values[row].cell(),
            &remarks,
        )?;
    }
    let mut bytes = Vec::new();
    book.write(&mut bytes).map(|()| bytes)
}
