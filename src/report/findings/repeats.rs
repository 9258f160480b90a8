//! Merges messages that are *alike*: the same but for their figures and names.

use rustc_hash::FxHashMap;

use crate::error::first_few;
use crate::report::words::{as_sentence, grouped};

/// Messages, in the order in which the first of each kind came.
#[derive(Default)]
pub struct Repeats<'a> {
    kinds: Vec<Kind<'a>>,
    /// Each kind's index, by whether it is about a run and by its pattern.
    indices: FxHashMap<(bool, String), usize>,
}

/// Messages that are alike.
struct Kind<'a> {
    /// The first, which stands for all.
    text: String,
    /// Those that differ from the first.
    variants: usize,
    /// Empty if they are about the study as a whole.
    runs: Vec<&'a str>,
}

impl<'a> Repeats<'a> {
    pub fn add(&mut self, run: Option<&'a str>, text: String) {
        let key = (run.is_some(), pattern(&text));
        let index = *self.indices.entry(key).or_insert(self.kinds.len());
        let Some(kind) = self.kinds.get_mut(index) else {
            self.kinds.push(Kind {
                text,
                variants: 0,
                runs: Vec::from_iter(run),
            });
            return;
        };
        kind.variants += usize::from(text != kind.text);
        kind.runs.extend(run.filter(|run| !kind.runs.contains(run)));
    }

    /// A sentence for each kind, which names its runs among the study's `run_count`.
    pub fn sentences(&self, run_count: usize) -> Vec<String> {
        let kinds = self.kinds.iter();
        kinds.map(|kind| kind.sentence(run_count)).collect()
    }
}

impl Kind<'_> {
    fn sentence(&self, run_count: usize) -> String {
        as_sentence(&self.clause(run_count))
    }

    fn clause(&self, run_count: usize) -> String {
        let text = self.text.trim_end_matches('.');
        let [first, _, ..] = self.runs[..] else {
            let text = match self.variants {
                0 => text.to_owned(),
                more => format!("{text} (and {more} more like it)"),
            };
            return match self.runs.first() {
                Some(run) if run_count > 1 => format!("Run {run}: {text}"),
                _ => text,
            };
        };
        let is_all = self.runs.len() == run_count;
        let runs = if is_all && run_count == 2 {
            "Both runs".into()
        } else if is_all {
            format!("All {} runs", grouped(run_count))
        } else {
            format!(
                "{} of {} runs",
                grouped(self.runs.len()),
                grouped(run_count)
            )
        };
        match (self.variants, is_all) {
            (0, true) => format!("{runs}: {text}"),
            (0, false) => format!("{runs}: {text} ({})", first_few(&self.runs)),
            (_, true) => format!("{runs}: {text} (in {first}; likewise in the others)"),
            (_, false) => {
                let others = first_few(&self.runs[1..]);
                format!("{runs}: {text} (in {first}; likewise in {others})")
            }
        }
    }
}

/// A message without its words that hold a digit, and without what stands in backticks.
fn pattern(text: &str) -> String {
    let outside_backticks = text.split('`').step_by(2);
    let words = outside_backticks.flat_map(str::split_whitespace);
    words
        .filter(|word| !word.contains(|c: char| c.is_ascii_digit()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged(messages: &[(Option<&'static str>, &str)], run_count: usize) -> Vec<String> {
        let mut repeats = Repeats::default();
        for &(run, text) in messages {
            repeats.add(run, text.into());
        }
        repeats.sentences(run_count)
    }

    #[test]
    fn the_same_words_from_several_runs_and_steps_are_said_once() {
        let messages = ["a", "b", "a"].map(|run| (Some(run), "no spectra"));
        assert_eq!(merged(&messages, 2), ["Both runs: no spectra."]);
        assert_eq!(merged(&messages, 18), ["2 of 18 runs: no spectra (a, b)."]);
    }

    #[test]
    fn one_runs_figures_are_never_given_as_anothers() {
        let messages = [
            (Some("a"), "only 3 pairs with `one`"),
            (None, "the table is empty"),
            (Some("b"), "only 12 pairs with `the other`"),
            (Some("c"), "only 4 scans"),
        ];
        let expected = [
            "2 of 5 runs: only 3 pairs with `one` (in a; likewise in b).",
            "The table is empty.",
            "Run c: only 4 scans.",
        ];
        assert_eq!(merged(&messages, 5), expected);
    }

    #[test]
    fn the_labels_of_one_run_are_counted() {
        let messages = ["TMT126 is low", "TMT127N is low"].map(|text| (Some("a"), text));
        assert_eq!(
            merged(&messages, 1),
            ["TMT126 is low (and 1 more like it)."]
        );
    }
}
