//! What stands before the first spectrum.

use rustc_hash::FxHashMap;

use super::xml::{Parsed, Step, Tag, Walk};
use crate::files::text::utf8_or_latin1;

/// The id of the `<software>` that marks a file as calibrated.
pub const CALIBRATOR: &str = "mzsteps_recalibrate";

#[derive(Default)]
pub struct Head {
    pub bytes: Vec<u8>,
    pub indexed: bool,
    pub calibrated: bool,
    pub stated_spectra: Option<usize>,
    /// The `<cvParam>` tags of each parameter group, as XML.
    pub groups: FxHashMap<String, String>,
}

impl Head {
    pub fn parse(bytes: Vec<u8>) -> Parsed<Self> {
        let mut head = Self::default();
        let text = utf8_or_latin1(&bytes);
        let mut walk = Walk::new(&text);
        let (mut group, mut is_mzml) = (None, false);
        while let Some(step) = walk.next()? {
            let Step::Open(tag, empty) = step else {
                group = group.filter(|&(_, depth)| walk.depth >= depth);
                continue;
            };
            match tag.name() {
                "indexedmzML" => head.indexed = true,
                "mzML" => is_mzml = check_version(&tag).map(|()| true)?,
                "software" => head.calibrated |= tag.get("id")? == Some(CALIBRATOR),
                "spectrumList" => {
                    head.stated_spectra = tag
                        .get("count")?
                        .and_then(|count| count.trim().parse().ok())
                }
                "referenceableParamGroup" => {
                    let id = tag.get("id")?.unwrap_or_default();
                    head.groups.insert(id.into(), String::new());
                    group = (!empty).then_some((id, walk.depth));
                }
                "cvParam" => {
                    if let Some(params) = group.and_then(|(id, _)| head.groups.get_mut(id)) {
                        params.extend(["<", tag.inner(), "/>"]);
                    }
                }
                _ => {}
            }
        }
        if is_mzml {
            Ok(Self {
                bytes: bytes.clone(),
                ..head
            })
        } else {
            Err("there is no <mzML> element".into())
        }
    }
}

/// The drafts before 1.0 stored their arrays in another byte order.
fn check_version(tag: &Tag) -> Parsed<()> {
    match tag.get("version")? {
        Some(version) if version.starts_with("0.") => Err(format!(
            "this is the draft mzML {version:.10}, and only 1.0 and 1.1 are read"
        )),
        _ => Ok(()),
    }
}
