//! Finds the decoys of a FASTA by the marks in their accessions.
//!
//! A *mark* is a word such as `rev` or `DECOY`, anywhere in an accession. Real names have those words
//! too: `REV_HV1H2`, `Decoy_receptor_3`. So a marked entry is a decoy only if it has a *twin*, an
//! entry of its length whose accession lacks the mark, or if the file uses that mark throughout.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

/// In any letter case. `random` and `shuffled` are not here: they also name entrapment targets.
const WORDS: [&str; 5] = ["rev", "reverse", "reversed", "decoy", "xxx"];
/// A mark is used throughout if so large a share of the entries that have it have a twin.
const SHARE_WITH_TWINS: f64 = 0.5;
/// Or if about a half of all entries have it, as decoys would. A prefix may be on more.
const ABOUT_HALF: RangeInclusive<f64> = 0.4..=0.6;
/// Fewer entries than this may share a word inside their names by chance. A rule of thumb.
const FEWEST_ENTRIES: usize = 20;
/// The length of the code for a species in a UniProt entry name.
const SPECIES_CODE_LENGTHS: RangeInclusive<usize> = 3..=5;

/// What an entry of a FASTA is.
#[derive(Debug, PartialEq)]
pub enum Role {
    Target,
    /// A target whose accession looks like a decoy's.
    Doubtful,
    /// With the accession of its target.
    Decoy(String),
}

/// A mark with the punctuation that sets it off, and where it stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Style<'a> {
    text: &'a str,
    is_prefix: bool,
    is_suffix: bool,
}

/// How many entries have a style of mark.
#[derive(Default)]
struct Usage {
    entries: usize,
    with_twins: usize,
}

impl Usage {
    fn is_throughout(&self, style: &Style, all_entries: usize) -> bool {
        let share = self.entries as f64 / all_entries as f64;
        let is_common = if style.is_prefix {
            share >= *ABOUT_HALF.start()
        } else {
            ABOUT_HALF.contains(&share) && self.entries >= FEWEST_ENTRIES
        };
        is_common || self.with_twins as f64 >= SHARE_WITH_TWINS * self.entries as f64
    }
}

/// The role of each entry, given as its accession and the length of its sequence.
pub fn roles(entries: &[(&str, usize)]) -> Vec<Role> {
    if entries
        .iter()
        .all(|(accession, _)| marks(accession).is_empty())
    {
        return entries.iter().map(|_| Role::Target).collect();
    }
    let by_words_and_length: FxHashMap<(String, usize), &str> = entries
        .iter()
        .map(|&(accession, length)| ((words(accession), length), accession))
        .collect();
    let mut twins = Vec::new();
    let mut usages: FxHashMap<Style, Usage> = FxHashMap::default();
    for &(accession, length) in entries {
        let twin = possible_twins(accession)
            .into_iter()
            .find_map(|twin| by_words_and_length.get(&(words(&twin), length)));
        for mark in telling_marks(accession) {
            let usage = usages.entry(style(accession, &mark)).or_default();
            usage.entries += 1;
            usage.with_twins += usize::from(twin.is_some());
        }
        twins.push(twin);
    }
    usages.retain(|style, usage| usage.is_throughout(style, entries.len()));

    let mut roles = Vec::new();
    for (&(accession, _), twin) in entries.iter().zip(twins) {
        let marks = telling_marks(accession);
        let is_used_throughout =
            |mark: &&Range<usize>| usages.contains_key(&style(accession, mark));
        roles.push(match (twin, marks.iter().find(is_used_throughout)) {
            (Some(twin), _) => Role::Decoy(twin.to_string()),
            (None, Some(mark)) => Role::Decoy(without(accession, std::slice::from_ref(mark))),
            (None, None) if !marks.is_empty() && super::target_of(accession).is_some() => {
                Role::Doubtful
            }
            (None, None) => Role::Target,
        });
    }
    roles
}

/// An accession with all punctuation alike, since it is not known how much of that came with a mark.
fn words(accession: &str) -> String {
    let words = accession.split(|c: char| c.is_ascii_punctuation());
    Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ")
}

/// The accession without each of its marks, and without all of them.
fn possible_twins(accession: &str) -> Vec<String> {
    let marks = marks(accession);
    let mut twins: Vec<String> = marks.chunks(1).map(|one| without(accession, one)).collect();
    if marks.len() > 1 {
        twins.push(without(accession, &marks));
    }
    twins
}

/// The marks, but for those that are the protein's part of a UniProt entry name.
fn telling_marks(accession: &str) -> Vec<Range<usize>> {
    let mut marks = marks(accession);
    marks.retain(|mark| !is_entry_name(&accession[mark.start..]));
    marks
}

/// Such as `REV_HV1H2`.
fn is_entry_name(text: &str) -> bool {
    let Some((protein, species)) = text.split_once('_') else {
        return false;
    };
    let is_capital = |byte: u8| byte.is_ascii_uppercase();
    !protein.is_empty()
        && protein.bytes().all(is_capital)
        && SPECIES_CODE_LENGTHS.contains(&species.len())
        && species.bytes().filter(|&byte| is_capital(byte)).count() >= 2
        && species
            .bytes()
            .all(|byte| is_capital(byte) || byte.is_ascii_digit())
}

/// Where the marks are, each with the punctuation that goes when it is taken out.
fn marks(accession: &str) -> Vec<Range<usize>> {
    let is_punctuation = |c: char| c.is_ascii_punctuation();
    let mut marks = Vec::new();
    let mut next = 0;
    for word in accession.split(is_punctuation) {
        let start = next;
        next += word.len() + 1;
        let Some(length) = mark_length(word) else {
            continue;
        };
        let end = start + length;
        let punctuation_start = accession[..start].trim_end_matches(is_punctuation).len();
        let punctuation_end =
            accession.len() - accession[end..].trim_start_matches(is_punctuation).len();
        let ends_field = punctuation_end == accession.len() || accession[end..].starts_with('|');
        marks.push(if punctuation_start == 0 {
            0..punctuation_end
        } else if ends_field {
            punctuation_start..end
        } else {
            start..punctuation_end
        });
    }
    marks
}

/// `DECOY17` is marked too, though `REV1` is not.
fn mark_length(word: &str) -> Option<usize> {
    let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_mark = WORDS.iter().any(|mark| mark.eq_ignore_ascii_case(word))
        || letters.eq_ignore_ascii_case("decoy");
    is_mark.then_some(letters.len())
}

fn style<'a>(accession: &'a str, mark: &Range<usize>) -> Style<'a> {
    Style {
        text: &accession[mark.clone()],
        is_prefix: mark.start == 0,
        is_suffix: mark.end == accession.len(),
    }
}

fn without(accession: &str, marks: &[Range<usize>]) -> String {
    let is_kept = |index: &usize| !marks.iter().any(|mark| mark.contains(index));
    let kept = accession.char_indices().filter(|(index, _)| is_kept(index));
    kept.map(|(_, character)| character).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const ALBUMIN: &str = "sp|P02768|ALBU_HUMAN";
    const OTHERS: [&str; 5] = [ALBUMIN, "a", "b", "c", "d"];

    /// The roles of these accessions in a file that also has [`OTHERS`]. All are of one length.
    fn roles_of(accessions: &[&str]) -> Vec<Role> {
        let all = accessions.iter().chain(&OTHERS);
        let mut roles = roles(&Vec::from_iter(all.map(|&accession| (accession, 100))));
        roles.truncate(accessions.len());
        roles
    }

    #[test]
    fn a_mark_anywhere_makes_a_twin_a_decoy() {
        for decoy in [
            "rev_sp|P02768|ALBU_HUMAN",
            "REV__sp|P02768|ALBU_HUMAN",
            "###REV###sp|P02768|ALBU_HUMAN",
            "DECOY|sp|P02768|ALBU_HUMAN",
            "sp|REV_P02768|ALBU_HUMAN",
            "sp|P02768|DECOY_ALBU_HUMAN",
            "sp|P02768_REVERSED|ALBU_HUMAN-REVERSED",
            "sp|P02768|ALBU_HUMAN_rev",
            "sp|P02768|ALBU_HUMAN.decoy",
        ] {
            assert_eq!(roles_of(&[decoy]), [Role::Decoy(ALBUMIN.into())], "{decoy}");
        }
    }

    #[test]
    fn punctuation_beside_a_mark_may_be_the_targets_own() {
        for (decoy, target) in [
            ("gi|4502027|_REVERSED", "gi|4502027|"),
            ("P02768_REVERSED#2", "P02768#2"),
            ("rev_#17", "#17"),
        ] {
            assert_eq!(
                roles_of(&[decoy, target]),
                [Role::Decoy(target.into()), Role::Target]
            );
        }
    }

    #[test]
    fn real_names_stay_targets() {
        for name in [
            "sp|Q9UBZ9|REV1_HUMAN",
            "sp|P04618|REV_HV1H2",
            "REV_HV1H2",
            "TRAIL_decoy_receptor",
            "HIV1_reverse_transcriptase",
        ] {
            assert_eq!(roles_of(&[name]), [Role::Target], "{name}");
        }
        assert_eq!(roles_of(&["Decoy_receptor_3"]), [Role::Doubtful]);
    }

    #[test]
    fn a_file_of_viral_proteins_keeps_its_revs_and_knows_their_decoys() {
        let revs = [
            "REV_HV1H2",
            "REV_HV1B1",
            "REV_9HIV1",
            "REV_SIVMK",
            "REV_REV_HV1H2",
        ];
        let roles = roles_of(&revs);
        assert!(roles[..4].iter().all(|role| *role == Role::Target));
        assert_eq!(roles[4], Role::Decoy("REV_HV1H2".into()));
    }

    #[test]
    fn a_word_that_many_real_names_share_is_no_mark() {
        for count in [5, 100] {
            let names = Vec::from_iter((0..count).map(|n| format!("HIV{n}_reverse_transcriptase")));
            let roles = roles_of(&Vec::from_iter(names.iter().map(String::as_str)));
            assert!(roles.iter().all(|role| *role == Role::Target));
        }
    }

    #[test]
    fn numbered_decoys_need_no_twins() {
        let roles = roles_of(&["DECOY1", "DECOY2", "DECOY3", "DECOY4", "DECOY5"]);
        assert!(roles.iter().all(|role| matches!(role, Role::Decoy(_))));
    }

    #[test]
    fn an_altered_accession_is_never_the_decoy_of_itself() {
        for bytes in altered("rev_rev|é_DECOY1|_xxx_".as_bytes()) {
            let accession = String::from_utf8_lossy(&bytes);
            assert_ne!(
                roles(&[(&accession, 1)]),
                [Role::Decoy(accession.to_string())]
            );
        }
    }
}
