//! The labels that let several samples share one run.
//!
//! A *label* marks one sample, and a *kit* is a set of labels that are used together. Isobaric
//! labels weigh the same and are told apart by a reporter ion in MS2. The others differ in mass,
//! and are told apart in MS1. A *channel* is such a label with the modifications that it brings.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::Serialize;

use super::modification::Modification;
use super::serde_as_text;

/// In order of the reporter ions' masses. The 6-plex kit has no letters, and the 10-plex kit none
/// after 131.
const TMT: [&str; 18] = [
    "126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131N", "131C", "132N",
    "132C", "133N", "133C", "134N", "134C", "135N",
];
const TMT6: [&str; 6] = ["126", "127", "128", "129", "130", "131"];
const TMT10: [&str; 10] = [
    "126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131",
];
const ITRAQ8: [&str; 8] = ["113", "114", "115", "116", "117", "118", "119", "121"];
const WEIGHTS: [&str; 3] = ["light", "medium", "heavy"];
/// SDRF also names dimethyl labels by the daltons that they add to the lightest.
const DIMETHYL: [&str; 8] = ["light", "medium", "heavy", "0", "2", "4", "6", "8"];

/// A set of labels. Within one chemistry, the smaller kits come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Kit {
    Tmt6,
    Tmt10,
    Tmt11,
    Tmt16,
    Tmt18,
    Itraq4,
    Itraq8,
    Silac,
    Dimethyl,
}

impl Kit {
    pub const ALL: [Self; 9] = [
        Self::Tmt6,
        Self::Tmt10,
        Self::Tmt11,
        Self::Tmt16,
        Self::Tmt18,
        Self::Itraq4,
        Self::Itraq8,
        Self::Silac,
        Self::Dimethyl,
    ];

    /// The smallest kit that has all of these labels.
    pub fn holding(labels: &[Label]) -> Option<Self> {
        let holds = |kit: Self, label: Label| {
            kit.position(label).is_some() && (!label.is_pro || kit.tag() == Some("TMTpro"))
        };
        let holds_all = |&kit: &Self| labels.iter().all(|&label| holds(kit, label));
        Self::ALL.into_iter().find(holds_all)
    }

    pub fn labels(self) -> Vec<Label> {
        let (family, names): (Family, &[&str]) = match self {
            Self::Tmt6 => (Family::Tmt, &TMT6),
            Self::Tmt10 => (Family::Tmt, &TMT10),
            Self::Tmt11 => (Family::Tmt, &TMT[..11]),
            Self::Tmt16 => (Family::Tmt, &TMT[..16]),
            Self::Tmt18 => (Family::Tmt, &TMT),
            Self::Itraq4 => (Family::Itraq, &ITRAQ8[1..5]),
            Self::Itraq8 => (Family::Itraq, &ITRAQ8),
            Self::Silac => (Family::Silac, &WEIGHTS),
            Self::Dimethyl => (Family::Dimethyl, &DIMETHYL),
        };
        let label = |&name| Label {
            family,
            name,
            is_pro: false,
        };
        names.iter().map(label).collect()
    }

    /// Where a label stands among the kit's.
    pub fn position(self, label: Label) -> Option<usize> {
        self.labels().iter().position(|&own| own == label)
    }

    /// The modification that every label of an isobaric kit adds to lysines and N-termini.
    pub fn tag(self) -> Option<&'static str> {
        match self {
            Self::Tmt6 | Self::Tmt10 | Self::Tmt11 => Some("TMT6plex"),
            Self::Tmt16 | Self::Tmt18 => Some("TMTpro"),
            Self::Itraq4 => Some("iTRAQ4plex"),
            Self::Itraq8 => Some("iTRAQ8plex"),
            Self::Silac | Self::Dimethyl => None,
        }
    }

    pub fn is_isobaric(self) -> bool {
        self.tag().is_some()
    }
}

/// As a flag takes it.
impl Display for Kit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Tmt,
    Itraq,
    Silac,
    Dimethyl,
}

/// One label, spelt as in SDRF: `TMT127N`, `iTRAQ114`, `SILAC heavy`, `Dimethyl light`.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    family: Family,
    name: &'static str,
    /// Whether it was spelt `TMTpro`, which tells its kit but makes it no other label.
    is_pro: bool,
}

/// `TMT131` of the smaller kits is `TMT131N` of the larger ones.
impl PartialEq for Label {
    fn eq(&self, other: &Self) -> bool {
        let plain = |name| if name == "131N" { "131" } else { name };
        self.family == other.family && plain(self.name) == plain(other.name)
    }
}

impl Label {
    /// What the label adds to a peptide, unless the study says otherwise.
    fn usual_modifications(self) -> Vec<String> {
        let on_amines = |name: &str| vec![format!("{name}@K"), format!("{name}@n-term")];
        match (self.family, self.name) {
            (Family::Silac, "medium") => vec!["Label:2H(4)@K".into(), "Label:13C(6)@R".into()],
            (Family::Silac, "heavy") => {
                vec!["Label:13C(6)15N(2)@K".into(), "Label:13C(6)15N(4)@R".into()]
            }
            (Family::Dimethyl, "light" | "0") => on_amines("Dimethyl"),
            (Family::Dimethyl, "2") => on_amines("+30.043854"),
            (Family::Dimethyl, "medium" | "4") => on_amines("Dimethyl:2H(4)"),
            (Family::Dimethyl, "6") => on_amines("Dimethyl:2H(4)13C(2)"),
            (Family::Dimethyl, "heavy" | "8") => on_amines("Dimethyl:2H(6)13C(2)"),
            _ => Vec::new(),
        }
    }

    pub fn is_isobaric(self) -> bool {
        matches!(self.family, Family::Tmt | Family::Itraq)
    }
}

impl FromStr for Label {
    type Err = String;

    /// Letter case, spaces and punctuation do not count.
    fn from_str(text: &str) -> Result<Self, String> {
        let squeeze = |text: &str| -> String {
            let letters = text.chars().filter(|c| c.is_alphanumeric());
            letters.flat_map(char::to_lowercase).collect()
        };
        let is_pro = squeeze(text).starts_with("tmtpro");
        let wanted = squeeze(text).replace("tmtpro", "tmt");
        let wanted = match wanted.as_str() {
            "tmt126c" => "tmt126",
            "tmt134" => "tmt134n",
            "tmt135" => "tmt135n",
            other => other,
        };
        let mut known = Kit::ALL.into_iter().flat_map(Kit::labels);
        known
            .find(|label| squeeze(&label.to_string()) == wanted)
            .map(|label| Self { is_pro, ..label })
            .ok_or_else(|| {
                "labels are spelt like TMT126, TMT127N, iTRAQ114, SILAC heavy or Dimethyl light"
                    .into()
            })
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let prefix = match self.family {
            Family::Tmt => "TMT",
            Family::Itraq => "iTRAQ",
            Family::Silac => "SILAC ",
            Family::Dimethyl => "Dimethyl ",
        };
        write!(f, "{prefix}{}", self.name)
    }
}
serde_as_text!(Label);

/// A SILAC or dimethyl label and its modifications: `SILAC heavy`, which has the usual ones, or
/// `SILAC heavy=Label:13C(6)@K,Label:13C(6)@R`.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub label: Label,
    pub modifications: Vec<Modification>,
}

impl FromStr for Channel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, given) = match text.split_once('=') {
            Some((name, given)) => (name, Some(given.trim())),
            None => (text, None),
        };
        let label: Label = name.parse()?;
        if label.is_isobaric() {
            return Err("an isobaric label is a fixed modification, not a channel".into());
        }
        let texts = match given {
            None => label.usual_modifications(),
            Some(given) if given.eq_ignore_ascii_case("none") => Vec::new(),
            Some(given) => given.split(',').map(String::from).collect(),
        };
        let modifications = texts.iter().map(|text| text.parse());
        Ok(Self {
            label,
            modifications: modifications.collect::<Result<_, _>>()?,
        })
    }
}

impl Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.modifications.is_empty() {
            return write!(f, "{}=none", self.label);
        }
        let texts: Vec<String> = self.modifications.iter().map(ToString::to_string).collect();
        write!(f, "{}={}", self.label, texts.join(","))
    }
}
serde_as_text!(Channel);

#[cfg(test)]
mod tests {
    use super::*;

    fn kit(labels: &str) -> Option<Kit> {
        let labels: Vec<Label> = labels.split(',').map(|l| l.parse().unwrap()).collect();
        Kit::holding(&labels)
    }

    #[test]
    fn the_smallest_kit_is_chosen() {
        assert_eq!(kit("TMT126,tmt 127,TMT131"), Some(Kit::Tmt6));
        assert_eq!(kit("TMT126,TMT127C,TMT131N"), Some(Kit::Tmt10));
        assert_eq!(kit("TMT131,TMT131C"), Some(Kit::Tmt11));
        assert_eq!(kit("TMTpro126,TMTpro-127N"), Some(Kit::Tmt16));
        assert_eq!(kit("ITRAQ114,iTRAQ121"), Some(Kit::Itraq8));
        assert_eq!(kit("TMT127,TMT127C"), None);
        assert_eq!(kit("TMT126,SILAC heavy"), None);
    }

    #[test]
    fn every_label_and_channel_reads_back_as_it_is_written() {
        for label in Kit::ALL.into_iter().flat_map(Kit::labels) {
            assert_eq!(label.to_string().parse(), Ok(label));
            if !label.is_isobaric() {
                let channel: Channel = label.to_string().parse().unwrap();
                assert_eq!(channel.to_string().parse(), Ok(channel));
            }
        }
    }
}
