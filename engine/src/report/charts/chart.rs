use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// From the palette of Okabe and Ito, which colour-blind readers can tell apart.
pub(in crate::report) const COLOURS: [&str; 5] = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"];
/// The width of one cell of text, in the charts' own units.
pub(super) const LETTER: f64 = 6.4;

#[derive(Serialize)]
#[serde(tag = "kind")]
pub(super) enum Mark {
    Line {
        ends: [f64; 4],
        class: &'static str,
    },
    Text {
        x: f64,
        y: f64,
        class: &'static str,
        text: String,
    },
    UprightText {
        x: f64,
        y: f64,
        text: String,
    },
    Bar {
        x: f64,
        y: f64,
        width: f64,
        height: f64,
        colour: &'static str,
    },
    Band {
        corners: Vec<[f64; 2]>,
        colour: &'static str,
    },
    /// `path` is in SVG's notation, and `title` shows on hovering.
    Area {
        path: String,
        colour: &'static str,
        is_hatched: bool,
        title: String,
    },
    Curve {
        corners: Vec<[f64; 2]>,
        colour: &'static str,
    },
}

#[derive(Serialize)]
pub(in crate::report) struct Chart {
    width: u32,
    height: u32,
    class: &'static str,
    title: String,
    pub(super) marks: Vec<Mark>,
}

impl Chart {
    pub(super) fn new(width: f64, height: f64, class: &'static str, title: &str) -> Self {
        Self { width: width as u32, height: height as u32, class, title: title.to_owned(), marks: Vec::new() }
    }

    pub(super) fn line(&mut self, ends: [f64; 4], class: &'static str) {
        self.marks.push(Mark::Line { ends, class });
    }

    pub(super) fn text(&mut self, [x, y]: [f64; 2], class: &'static str, text: &str) {
        self.marks.push(Mark::Text { x, y, class, text: text.to_owned() });
    }

    pub(super) fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        self.marks.push(Mark::UprightText { x, y, text: text.to_owned() });
    }

    pub(super) fn bar(&mut self, [x, y, width, height]: [f64; 4], colour: &'static str) {
        self.marks.push(Mark::Bar { x, y, width, height, colour });
    }
}

/// The table beside a chart has the whole name.
pub(super) fn shortened(label: &str, cells: usize) -> String {
    let mut kept = label.to_owned();
    while kept.width() > cells {
        kept.pop();
    }
    if kept.len() < label.len() { kept + "…" } else { kept }
}
