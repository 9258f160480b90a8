//! The head of an mzML file: what stands before the first spectrum.

use rustc_hash::FxHashMap;

use super::dispatch::Layout;
use super::external::Store;
use super::split;
use super::terms::Term;
use super::xml::{Parsed, Tag, Token, Tokens};
use crate::files::text::utf8_or_latin1;
use crate::spectra::{Analyser, timestamp};

/// The id of the `<software>` that marks a file as calibrated.
pub const CALIBRATOR_ID: &str = "mzsteps_recalibrate";

#[derive(Default)]
pub struct Head {
    /// As they stand in the file.
    pub bytes: Vec<u8>,
    /// Whether the document is wrapped in `<indexedmzML>`.
    pub indexed: bool,
    /// Whether `recalibrate` wrote the file.
    pub calibrated: bool,
    /// When the run began, in seconds since 1970.
    pub start_time: Option<f64>,
    /// How many spectra the file says it has.
    pub stated_spectra: Option<usize>,
    /// The `<cvParam>` tags of each parameter group as XML, by the group's id. A spectrum may refer
    /// to a group in place of repeating its tags.
    pub param_groups: FxHashMap<String, String>,
    /// Where the arrays are, if they are not in the text.
    pub store: Option<Box<dyn Store>>,
    /// By the id of an instrument configuration. Of a hybrid's analysers the finest counts, since
    /// the others only select or hold ions.
    analysers: FxHashMap<String, Analyser>,
    /// The configuration of the scans that name none.
    default_configuration: String,
}

/// The parameter group whose tags are being read.
#[derive(Clone, Copy)]
struct OpenGroup<'a> {
    id: &'a str,
    /// The depth of the XML inside it.
    depth: usize,
}

impl Head {
    pub fn parse(bytes: Vec<u8>) -> Parsed<Self> {
        let head = Self::from_text(&utf8_or_latin1(&bytes))?;
        Ok(Self { bytes, ..head })
    }

    /// Of the rest of the file.
    pub fn layout(&self) -> Layout {
        Layout {
            split: split::for_each_element,
            last_tag: if self.indexed {
                b"</indexedmzML>"
            } else {
                b"</mzML>"
            },
            stated_spectra: self.stated_spectra,
        }
    }

    /// The analyser of an instrument configuration, or of the default one.
    pub fn analyser(&self, configuration: Option<&str>) -> Option<Analyser> {
        let id = configuration.unwrap_or(&self.default_configuration);
        self.analysers.get(id).copied()
    }

    fn note_analyser(&mut self, configuration: &str, param: &Tag) -> Parsed<()> {
        let term = param.attribute("accession")?.and_then(Term::from_accession);
        if let Some(analyser) = term.and_then(Term::analyser) {
            let finest = self
                .analysers
                .entry(configuration.into())
                .or_insert(analyser);
            *finest = analyser.max(*finest);
        }
        Ok(())
    }

    fn from_text(text: &str) -> Parsed<Self> {
        let mut head = Self::default();
        let mut is_mzml = false;
        let mut open_group: Option<OpenGroup> = None;
        let mut configuration = None;
        let mut tokens = Tokens::new(text);
        while let Some(token) = tokens.next()? {
            let depth = tokens.depth();
            let Token::Start { tag, self_closing } = token else {
                open_group = open_group.filter(|group| depth >= group.depth);
                continue;
            };
            match tag.name() {
                "indexedmzML" => head.indexed = true,
                "mzML" => {
                    check_version(&tag)?;
                    is_mzml = true;
                }
                "software" => head.calibrated |= tag.attribute("id")? == Some(CALIBRATOR_ID),
                "instrumentConfiguration" => configuration = tag.attribute("id")?,
                "run" => {
                    configuration = None;
                    let id = tag.attribute("defaultInstrumentConfigurationRef")?;
                    head.default_configuration = id.unwrap_or_default().into();
                    head.start_time = tag
                        .attribute("startTimeStamp")?
                        .and_then(timestamp::seconds);
                }
                "spectrumList" => {
                    let count = tag.attribute("count")?;
                    head.stated_spectra = count.and_then(|count| count.trim().parse().ok());
                }
                "referenceableParamGroup" => {
                    let id = tag.attribute("id")?.unwrap_or_default();
                    head.param_groups.insert(id.into(), String::new());
                    open_group = if self_closing {
                        None
                    } else {
                        Some(OpenGroup { id, depth })
                    };
                }
                "cvParam" => {
                    if let Some(id) = configuration {
                        head.note_analyser(id, &tag)?;
                    }
                    if let Some(group) = open_group
                        && let Some(params) = head.param_groups.get_mut(group.id)
                    {
                        params.extend(["<", tag.contents(), "/>"]);
                    }
                }
                _ => {}
            }
        }
        if !is_mzml {
            return Err("there is no <mzML> element".into());
        }
        Ok(head)
    }
}

/// The drafts before 1.0 stored their arrays in another byte order.
fn check_version(tag: &Tag) -> Parsed<()> {
    match tag.attribute("version")? {
        Some(version) if version.starts_with("0.") => Err(format!(
            "this is the draft mzML {version:.10}, and only 1.0 and 1.1 are read"
        )),
        _ => Ok(()),
    }
}
