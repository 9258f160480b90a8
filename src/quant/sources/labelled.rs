//! Profiles across labels: the reporter ions of matched spectra, or SILAC and dimethyl pairs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Selection;
use crate::chem::labels::Label;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::quant::matches::{Match, Matches};
use crate::quant::{Ion, Layout, Profile};
use crate::tables::consensus::Wide;
use crate::tables::pairs::Pair;
use crate::tables::quantities::{Amount, Provenance};
use crate::tables::reporters::Reporters;
use crate::tables::{Row, Text};

/// The accepted matches by run, spectrum and rank.
type MatchIndex<'a> = FxHashMap<(&'a str, &'a str, u8), &'a Match>;

fn index(matches: &[Match]) -> MatchIndex<'_> {
    let mut index = MatchIndex::default();
    for found in matches {
        index.insert((&found.run, &found.spectrum_id, found.rank), found);
    }
    index
}

/// A profile for each spectrum whose best match is accepted. The reporter ions are not credited to
/// the weaker peptides that were isolated with it.
pub fn reporters(
    paths: &[PathBuf],
    layout: &Layout,
    matches: &Matches,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<Profile>> {
    let index = index(&matches.list);
    let mut profiles = Vec::new();
    let run_of: fn(&Reporters) -> &Text = |row| &row.run;
    read_tables(paths, layout, run_of, notes, |row, amounts| {
        if let Some(found) = index.get(&(&*row.run, &*row.spectrum_id, 1)) {
            let min_purity = selection.min_purity as f32;
            // An MS3 spectrum isolates again, from the precursor's own fragments.
            let ms2_purity = row.purity.filter(|_| row.ms_level < 3);
            profiles.push(Profile {
                ion: found.ion.clone(),
                amounts,
                is_impure: row.purity.is_some_and(|purity| purity < min_purity),
                interference: ms2_purity.map_or(0.0, |purity| 1.0 - purity),
            });
        }
    })?;
    let best = matches.list.iter().filter(|found| found.rank == 1).count();
    if profiles.len() < best {
        notes.warn(format!(
            "{} accepted matches have no row in the reporters tables, and count for nothing. Run \
             reporter-quant with the matches of the same search",
            best - profiles.len()
        ));
    }
    let profiles = in_order_of_runs(profiles);
    notes.skip(
        "accepted matches that are not their spectrum's best",
        matches.list.len() - best,
    );
    notes.skip(
        "accepted matches with no reporter ions",
        best.saturating_sub(profiles.len()),
    );
    Ok(profiles)
}

/// A profile for each elution peak that has an accepted match, under the best of them.
pub fn pairs(
    paths: &[PathBuf],
    layout: &Layout,
    matches: &mut Matches,
    notes: &mut Notes,
) -> Result<Vec<Profile>> {
    let list = std::mem::take(&mut matches.list);
    let index = index(&list);
    // The matches name their peptides with labels, and the pairs without.
    matches.forms.clear();
    let mut best_by_peak: BTreeMap<(Text, u32), (f32, Profile)> = BTreeMap::new();
    let mut paired = 0;
    let run_of: fn(&Pair) -> &Text = |row| &row.run;
    read_tables(paths, layout, run_of, notes, |row, amounts| {
        let spectrum_id = row.spectrum_id.as_deref().unwrap_or_default();
        let Some(found) = index.get(&(&*row.run, spectrum_id, row.rank.unwrap_or(1))) else {
            return;
        };
        let ion = Ion {
            peptide: row.peptide.clone().or(found.ion.peptide.clone()),
            ..found.ion.clone()
        };
        paired += 1;
        matches.add_form(&ion, &found.sites);
        let peak = (row.run.clone(), row.pair_id);
        if best_by_peak
            .get(&peak)
            .is_none_or(|(score, _)| found.score > *score)
        {
            let profile = Profile {
                ion,
                amounts,
                ..Profile::default()
            };
            best_by_peak.insert(peak, (found.score, profile));
        }
    })?;
    notes.skip(
        "accepted matches that no pairs table has",
        list.len().saturating_sub(paired),
    );
    let profiles = best_by_peak.into_values().map(|(_, profile)| profile);
    Ok(in_order_of_runs(profiles.collect()))
}

/// So that the order of the files cannot change a sum. Profiles without an amount are dropped.
fn in_order_of_runs(mut profiles: Vec<Profile>) -> Vec<Profile> {
    profiles.retain(|profile| !profile.amounts.is_empty());
    profiles.sort_by_key(|profile| profile.amounts[0].place());
    profiles
}

/// Hands each row to `visit` with its amounts by entry. Every run must be in exactly one table.
fn read_tables<R: Row>(
    paths: &[PathBuf],
    layout: &Layout,
    run_of: fn(&R) -> &Text,
    notes: &mut Notes,
    mut visit: impl FnMut(&R, Vec<Amount>),
) -> Result<()> {
    let entries_by_run = layout.entries_by_run();
    let mut runs_read: FxHashSet<Text> = FxHashSet::default();
    let mut empty_tables = 0;
    for path in paths {
        let (labels, mut rows) = Wide::<R>::read(path, |_| true)?;
        empty_tables += usize::from(rows.is_empty());
        rows.sort_by(|a, b| run_of(&a.row).cmp(run_of(&b.row)));
        for rows in rows.chunk_by(|a, b| run_of(&a.row) == run_of(&b.row)) {
            let run = run_of(&rows[0].row);
            let entries = match entries_by_run.get(&**run) {
                None => Err(refuse_run(run, "is not among the study's")),
                Some(_) if !runs_read.insert(run.clone()) => Err(refuse_run(run, "is given twice")),
                Some(entries) => entries_of_labels(&labels, entries, layout),
            };
            let entries = entries.map_err(|error| error.in_file(path))?;
            for wide in rows {
                visit(&wide.row, amounts(&wide.cells, &entries));
            }
        }
    }

    let mut absent: Vec<&str> = entries_by_run.into_keys().collect();
    absent.retain(|&run| !runs_read.contains(run));
    absent.sort_unstable();
    let problem = format!("no {} table has a row of {}", R::TABLE, absent.join(", "));
    if absent.len() > empty_tables {
        return Err(Error::usage(problem, "Give the table of every run."));
    }
    if !absent.is_empty() {
        notes.warn(problem);
    }
    Ok(())
}

fn refuse_run(run: &str, fault: &str) -> Error {
    let problem = format!("run {} {fault}", excerpt(run));
    Error::malformed(
        problem,
        "Give one table for each run of the consensus table.",
    )
}

/// For each label of a table, the one of a run's entries that has it. A kit's other labels are unused.
fn entries_of_labels(
    names: &[Text],
    entries: &[usize],
    layout: &Layout,
) -> Result<Vec<Option<usize>>> {
    let labels: Vec<Option<Label>> = names.iter().map(|name| name.parse().ok()).collect();
    let mut entry_of_label = vec![None; labels.len()];
    for &index in entries {
        let entry = &layout.entries[index];
        let Some(column) = labels.iter().position(|label| *label == entry.label) else {
            let label = entry
                .label
                .map(|label| label.to_string())
                .unwrap_or_default();
            return Err(Error::malformed(
                format!(
                    "there is no column `intensity_{label}`, a label of run `{}`",
                    entry.run
                ),
                "Make the table with the labels that the sample sheet names.",
            ));
        };
        entry_of_label[column] = Some(index);
    }
    Ok(entry_of_label)
}

fn amounts(cells: &[(u32, f32)], entry_of_label: &[Option<usize>]) -> Vec<Amount> {
    let mut amounts = Vec::with_capacity(cells.len());
    for &(label, intensity) in cells {
        if let Some(entry) = entry_of_label[label as usize] {
            amounts.push(Amount::new(entry, intensity.into(), Provenance::Identified));
        }
    }
    amounts.sort_by_key(|amount| amount.place());
    amounts
}
