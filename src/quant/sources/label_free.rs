//! Profiles across runs: the identified rows of the consensus table, and their filled cells.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Tables;
use crate::error::{Error, Result, excerpt};
use crate::memory::Limit;
use crate::memory::store::Store;
use crate::notes::Notes;
use crate::quant::matches::{Match, Matches};
use crate::quant::profiles::{Profiles, StoredProfile};
use crate::quant::{Ion, Layout, Profile};
use crate::tables::consensus::{Consensus, Evidence, Membership, Wide};
use crate::tables::filled::Filled;
use crate::tables::quantities::{Amount, Provenance};
use crate::tables::{Text, batches};

/// The matches of each consensus row's features, by the row's id.
type MatchesByRow<'a> = BTreeMap<u32, Vec<&'a Match>>;

/// An identified consensus row.
pub struct IdentifiedRow {
    consensus_id: u32,
    profile: StoredProfile,
}

/// The names of the runs, and the identified rows. Where matches are too few to reach any usual
/// rate, the consensus table has no identities, and the rows take them from their own features.
pub fn read_rows(
    tables: &Tables,
    matches: &Matches,
    store: &Store,
) -> Result<(Vec<Text>, Vec<IdentifiedRow>)> {
    let matched = match &tables.members {
        Some(members) if matches.are_few => matches_by_row(members, &matches.list)?,
        _ => MatchesByRow::new(),
    };
    let is_wanted =
        |row: &Consensus| row.is_identified() || matched.contains_key(&row.consensus_id);
    let mut rows = Vec::new();
    let runs = Wide::read_some_in_batches(&tables.consensus, is_wanted, |runs, batch| {
        for wide in batch {
            let consensus_id = wide.row.consensus_id;
            let mut profile = match matched.get(&consensus_id) {
                Some(own) if !wide.row.is_identified() => profile_of_matches(wide, own, runs),
                _ => profile_of_row(wide),
            };
            let amounts = std::mem::take(&mut profile.amounts);
            let stored = match tables.filled.is_empty() {
                true => store.put(amounts)?,
                false => store.put_growing(amounts, runs.len())?,
            };
            rows.push(IdentifiedRow {
                consensus_id,
                profile: profile.with(stored),
            });
        }
        Ok(())
    })?;
    Ok((runs, rows))
}

fn matches_by_row<'a>(members: &Path, matches: &'a [Match]) -> Result<MatchesByRow<'a>> {
    let mut by_feature: FxHashMap<(Text, Option<u32>), Vec<&Match>> = FxHashMap::default();
    for found in matches {
        let feature = (found.run.clone(), found.feature_id);
        by_feature.entry(feature).or_default().push(found);
    }
    let mut by_row = MatchesByRow::new();
    batches::read(members, |members: Vec<Membership>| {
        for member in members {
            if let Some(own) = by_feature.get(&(member.run, Some(member.feature_id))) {
                by_row.entry(member.consensus_id).or_default().extend(own);
            }
        }
        Ok(())
    })?;
    Ok(by_row)
}

fn profile_of_row(Wide { row, cells }: Wide<Consensus>) -> Profile {
    let amount = |(run, intensity): (u32, f32)| {
        Amount::new(run as usize, intensity.into(), Provenance::Detected)
    };
    Profile {
        ion: Ion {
            peptide: row.peptide,
            sequence: row.sequence,
            proteins: row.proteins.unwrap_or_default(),
            charge: row.charge,
        },
        amounts: cells.into_iter().map(amount).collect(),
        ..Profile::default()
    }
}

/// The best match names the row. No transfer to its other features was tested, so they are left out.
fn profile_of_matches(wide: Wide<Consensus>, matches: &[&Match], runs: &[Text]) -> Profile {
    let mut profile = profile_of_row(wide);
    let best = matches.iter().max_by(|a, b| a.score.total_cmp(&b.score));
    let ion = best.map(|best| best.ion.clone()).unwrap_or_default();
    let is_matched = |amount: &Amount| {
        let mut own = matches
            .iter()
            .filter(|found| found.run == runs[amount.place()]);
        own.any(|found| found.ion.peptide == ion.peptide)
    };
    profile.amounts.retain(is_matched);
    for amount in &mut profile.amounts {
        *amount = Amount::new(amount.place(), amount.value(), Provenance::Identified);
    }
    Profile { ion, ..profile }
}

/// The rows' profiles, with the provenance of each amount, and with the filled cells.
pub fn profiles(
    rows: Vec<IdentifiedRow>,
    store: Store,
    layout: &Layout,
    tables: &Tables,
    limit: &Limit,
    notes: &mut Notes,
) -> Result<Profiles> {
    let mut cells = Cells {
        row_of_id: FxHashMap::default(),
        runs: layout
            .entries
            .iter()
            .map(|entry| &*entry.run)
            .zip(0..)
            .collect(),
        profiles: Vec::with_capacity(rows.len()),
        store: &store,
    };
    let joins_by_id = tables.members.is_some() || !tables.filled.is_empty();
    for (index, row) in rows.into_iter().enumerate() {
        if cells.row_of_id.insert(row.consensus_id, index).is_some() && joins_by_id {
            let problem = format!("consensus_id {} stands in two rows", row.consensus_id);
            return Err(Error::malformed(problem, "Remove the copy.").in_file(&tables.consensus));
        }
        cells.profiles.push(row.profile);
    }

    if let Some(path) = &tables.members {
        batches::read(path, |members| cells.mark(members))?;
    }
    if !tables.filled.is_empty() {
        notes.count("cells_filled", cells.fill(&tables.filled, limit)?);
    }
    let all = cells.profiles;
    Ok(Profiles { all, store })
}

/// The profiles, for tables that name a cell by its row's id and its run.
struct Cells<'a> {
    profiles: Vec<StoredProfile>,
    store: &'a Store,
    /// Of the identified rows.
    row_of_id: FxHashMap<u32, usize>,
    runs: FxHashMap<&'a str, usize>,
}

/// A cell of an identified row that `gap-filler` found a signal for.
struct Filling {
    row: usize,
    amount: Amount,
}

impl Cells<'_> {
    fn mark(&mut self, members: Vec<Membership>) -> Result<()> {
        let mut marks = Vec::new();
        for of_row in members.chunk_by(|a, b| a.consensus_id == b.consensus_id) {
            marks.clear();
            for member in of_row {
                let provenance = match member.evidence {
                    Evidence::Identified => Provenance::Identified,
                    Evidence::Transferred => Provenance::Transferred,
                    Evidence::Unidentified => continue,
                };
                marks.push((self.run(&member.run)?, provenance));
            }
            if let Some(&row) = self.row_of_id.get(&of_row[0].consensus_id) {
                let amounts = &mut self.profiles[row].amounts;
                self.store
                    .update(amounts, |amounts| set_provenances(amounts, &marks))?;
            }
        }
        Ok(())
    }

    /// Returns how many empty cells of identified rows were filled. The tables are by run and the
    /// profiles by row, so many tables' cells are gathered before each profile is fetched.
    fn fill(&mut self, paths: &[PathBuf], limit: &Limit) -> Result<usize> {
        // Half of the room is for sorting them.
        let most_waiting = limit.batch_bytes() / size_of::<Filling>() / 2;
        let mut waiting = Vec::new();
        let mut filled = 0;
        for path in paths {
            batches::read(path, |cells: Vec<Filled>| {
                for cell in cells {
                    let run = self.run(&cell.run)?;
                    let row = self.row_of_id.get(&cell.consensus_id);
                    if let Some(&row) = row.filter(|_| cell.intensity > 0.0) {
                        let amount = Amount::new(run, cell.intensity.into(), Provenance::Filled);
                        waiting.push(Filling { row, amount });
                    }
                }
                Ok(())
            })?;
            if waiting.len() >= most_waiting {
                filled += self.add_fillings(std::mem::take(&mut waiting))?;
            }
        }
        Ok(filled + self.add_fillings(waiting)?)
    }

    /// Returns how many of them found their cell empty.
    fn add_fillings(&mut self, mut fillings: Vec<Filling>) -> Result<usize> {
        fillings.sort_by_key(|filling| filling.row);
        let mut filled = 0;
        for of_row in fillings.chunk_by(|a, b| a.row == b.row) {
            let amounts = &mut self.profiles[of_row[0].row].amounts;
            filled += self
                .store
                .update(amounts, |amounts| fill_row(amounts, of_row))?;
        }
        Ok(filled)
    }

    fn run(&self, name: &str) -> Result<usize> {
        self.runs.get(name).copied().ok_or_else(|| {
            let problem = format!("run {} has no column in the consensus table", excerpt(name));
            Error::malformed(problem, "Give tables of one study.")
        })
    }
}

/// Each mark is a run, and how its feature came by the peptide. An identification is never undone.
fn set_provenances(amounts: &mut [Amount], marks: &[(usize, Provenance)]) {
    for &(run, provenance) in marks {
        if let Ok(index) = amounts.binary_search_by_key(&run, |amount| amount.place())
            && amounts[index].provenance() != Provenance::Identified
        {
            amounts[index] = Amount::new(run, amounts[index].value(), provenance);
        }
    }
}

/// Of several amounts for one run the first stays. Returns how many were added.
fn fill_row(amounts: &mut Vec<Amount>, fillings: &[Filling]) -> usize {
    let before = amounts.len();
    // The list has room for one amount of each run and no more, so a copy takes the surplus.
    let mut all = amounts.clone();
    all.extend(fillings.iter().map(|filling| filling.amount));
    all.sort_by_key(|amount| amount.place());
    all.dedup_by_key(|amount| amount.place());
    amounts.clone_from(&all);
    amounts.len() - before
}
