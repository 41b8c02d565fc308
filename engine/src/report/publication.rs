use std::fmt;
use std::path::Path;

use super::figures::Figures;
use super::{Language, html, rounding, sections, workbook};
use crate::diagnose::{Error, Finding, Result};
use crate::inventory::Inventory;
use crate::output::replace_file;
use crate::read::locate;
use crate::request::Request;

/// The yearly report, from [`Inventory::report`]. The same inputs give the same bytes.
pub struct Report {
    figures: Figures,
}

impl Inventory {
    /// The yearly report. Of the request it takes the sample, the filter, the design, the factors,
    /// and one year to end with; it chooses pools, variables, periods and groups itself.
    pub fn report(&self, request: &Request) -> Result<Report> {
        Figures::gather(self, request).map(|figures| Report { figures })
    }
}

impl Report {
    /// One page that works offline and prints.
    pub fn html(&self, language: Language) -> Result<String> {
        let mut document = sections::document(&self.figures, language)?;
        rounding::shorten(&mut document, language);
        Ok(html::page(&document))
    }

    /// Writes a workbook if the file's extension is `xlsx`, and otherwise the page. The file appears
    /// whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>, language: Language) -> Result<()> {
        let path = path.as_ref();
        self.figures.provenance.protect(path)?;
        let bytes = match locate::extension(path).as_str() {
            "xlsx" => workbook::bytes(&sections::document(&self.figures, language)?, language)
                .map_err(|cause| Error::unwritable(path, cause))?,
            _ => self.html(language)?.into_bytes(),
        };
        replace_file(path, |file| file.write_all(&bytes))
    }

    /// What the data check found, as the report lists it.
    pub fn findings(&self) -> &[Finding] {
        &self.figures.findings
    }

    /// The version, settings, factor sets and a hash of each input, as JSON.
    pub fn manifest(&self) -> Result<String> {
        self.figures.provenance.manifest()
    }

    /// Writes [`manifest`](Self::manifest) to a file.
    pub fn save_manifest(&self, path: impl AsRef<Path>) -> Result<()> {
        self.figures.provenance.save(path.as_ref())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("year", &self.figures.year).finish_non_exhaustive()
    }
}
