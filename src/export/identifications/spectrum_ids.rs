//! The ids by which the standard formats point at a spectrum.
//!
//! They are those of our tables, except in an MGF file. There our tables have a spectrum's title,
//! and the standards want its index.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::export::recorded::RunSource;
use crate::export::terms;
use crate::files::text;
use crate::notes::Notes;

/// The reader of MGF ends an id with this and the index, if the title is missing or repeated.
const INDEX_KEY: &str = "index=";

/// The standard ids of one run, by title.
#[derive(Default)]
pub struct SpectrumIds(Option<FxHashMap<String, String>>);

impl SpectrumIds {
    pub fn of(run: &mut RunSource, notes: &mut Notes) -> Result<Self> {
        if run.format != terms::MGF {
            return Ok(Self::default());
        }
        if !run.path.is_file() {
            notes.warn(format!(
                "{} is not there, so its spectra are named by title and not by index; give its \
                 folder with --run-dir",
                run.path.display()
            ));
            run.id_format = terms::NO_ID_FORMAT;
            return Ok(Self::default());
        }
        let bytes = text::read_file(&run.path)?;
        Ok(Self::in_mgf(&text::utf8_or_latin1(&bytes)))
    }

    fn in_mgf(text: &str) -> Self {
        let mut ids = FxHashMap::default();
        let mut index = 0;
        let mut is_in_entry = false;
        for line in text.lines().map(str::trim) {
            if line.eq_ignore_ascii_case("BEGIN IONS") {
                is_in_entry = true;
            } else if line.eq_ignore_ascii_case("END IONS") {
                is_in_entry = false;
                index += 1;
            } else if let Some((key, title)) = line.split_once('=')
                && is_in_entry
                && key.trim_end().eq_ignore_ascii_case("TITLE")
            {
                let title = title.trim().replace(char::is_control, " ");
                ids.entry(title).or_insert(format!("{INDEX_KEY}{index}"));
            }
        }
        Self(Some(ids))
    }

    pub fn memory(&self) -> usize {
        const BYTES_PER_ENTRY: usize = 160;
        let titles = self.0.iter().flat_map(|ids| ids.keys());
        titles.map(|title| title.len() + BYTES_PER_ENTRY).sum()
    }

    pub fn standard<'a>(&'a self, id: &'a str) -> &'a str {
        let Some(by_title) = &self.0 else {
            return id;
        };
        match by_title.get(id) {
            Some(standard) => standard,
            None => id.rfind(INDEX_KEY).map_or(id, |start| &id[start..]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectra::{Want, mgf};

    #[test]
    fn every_spectrum_of_an_mgf_file_gets_its_index() {
        let entry = |lines: &str| format!("BEGIN IONS\n{lines}\nPEPMASS=500\nEND IONS\n");
        let entries = [
            "TITLE=a\n1 1",
            "TITLE=no peaks",
            "1 1",
            "TITLE=a\n1 1",
            "title = b\n1 1",
        ];
        let text = format!("TITLE=b\n{}", entries.map(entry).concat());

        let ids = SpectrumIds::in_mgf(&text);

        let spectra = mgf::read(text.as_bytes(), Want::Ms2).unwrap().ms2;
        let found: Vec<&str> = spectra.iter().map(|one| ids.standard(&one.id)).collect();
        assert_eq!(found, ["index=0", "index=2", "index=3", "index=4"]);
    }
}
