//! The head of an mzXML file: what stands before the first scan.

use crate::files::text::utf8_or_latin1;
use crate::spectra::Analyser;
use crate::spectra::mzml::xml::{Parsed, Token, Tokens};

#[derive(Default)]
pub struct Head {
    pub stated_scans: Option<usize>,
    instruments: Vec<Instrument>,
}

/// A hybrid has one for each of its analysers.
struct Instrument {
    id: String,
    analyser: Option<Analyser>,
}

impl Head {
    pub fn parse(bytes: &[u8]) -> Parsed<Self> {
        let text = utf8_or_latin1(bytes);
        let mut head = Self::default();
        let mut has_run = false;
        let mut tokens = Tokens::new(&text);
        while let Some(token) = tokens.next()? {
            let Token::Start { tag, .. } = token else {
                continue;
            };
            match tag.name() {
                "msRun" => {
                    has_run = true;
                    let count = tag.attribute("scanCount")?;
                    head.stated_scans = count.and_then(|count| count.trim().parse().ok());
                }
                "msInstrument" => {
                    let id = tag.attribute("msInstrumentID")?.or(tag.attribute("id")?);
                    head.instruments.push(Instrument {
                        id: id.unwrap_or_default().into(),
                        analyser: None,
                    });
                }
                "msMassAnalyzer" => {
                    let name = tag.attribute("value")?.unwrap_or_default();
                    if let Some(instrument) = head.instruments.last_mut() {
                        instrument.analyser = Analyser::named(name);
                    }
                }
                "peaks" => return Err("the start tag of its first scan is damaged".into()),
                _ => {}
            }
        }
        if !has_run {
            return Err("there is no <msRun> element".into());
        }
        Ok(head)
    }

    /// The analyser of the instrument with this id, or of the only one.
    pub fn analyser(&self, id: Option<&str>) -> Option<Analyser> {
        match &self.instruments[..] {
            [only] => only.analyser,
            all => all.iter().find(|one| Some(&*one.id) == id)?.analyser,
        }
    }
}
