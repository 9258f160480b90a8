//! Profiles across runs: the identified rows of the consensus table, and their filled cells.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Tables;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::quant::matches::{Match, Matches};
use crate::quant::{Ion, Layout, Profile};
use crate::tables::consensus::{Consensus, Evidence, Member, Wide};
use crate::tables::filled::Filled;
use crate::tables::quantities::{Amount, Provenance};
use crate::tables::{Text, batches};

/// The matches of each consensus row's features, by the row's id.
type MatchesByRow<'a> = BTreeMap<u32, Vec<&'a Match>>;

/// An identified consensus row.
pub struct IdentifiedRow {
    consensus_id: u32,
    profile: Profile,
}

/// The names of the runs, and the identified rows. Where matches are too few to reach any usual
/// rate, the consensus table has no identities, and the rows take them from their own features.
pub fn read_rows(tables: &Tables, matches: &Matches) -> Result<(Vec<Text>, Vec<IdentifiedRow>)> {
    let matched = match &tables.members {
        Some(members) if matches.are_few => matches_by_row(members, &matches.list)?,
        _ => MatchesByRow::new(),
    };
    let is_wanted =
        |row: &Consensus| row.is_identified() || matched.contains_key(&row.consensus_id);
    let (runs, rows) = Wide::read(&tables.consensus, is_wanted)?;
    let identify = |wide: Wide<Consensus>| IdentifiedRow {
        consensus_id: wide.row.consensus_id,
        profile: match matched.get(&wide.row.consensus_id) {
            Some(own) if !wide.row.is_identified() => profile_of_matches(wide, own, &runs),
            _ => profile_of_row(wide),
        },
    };
    let rows = rows.into_par_iter().map(identify).collect();
    Ok((runs, rows))
}

fn matches_by_row<'a>(members: &Path, matches: &'a [Match]) -> Result<MatchesByRow<'a>> {
    let mut by_feature: FxHashMap<(Text, Option<u32>), Vec<&Match>> = FxHashMap::default();
    for found in matches {
        let feature = (found.run.clone(), found.feature_id);
        by_feature.entry(feature).or_default().push(found);
    }
    let mut by_row = MatchesByRow::new();
    batches::read(members, |members: Vec<Member>| {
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
    layout: &Layout,
    tables: &Tables,
    notes: &mut Notes,
) -> Result<Vec<Profile>> {
    let mut cells = Cells {
        row_of_id: FxHashMap::default(),
        runs: layout
            .entries
            .iter()
            .map(|entry| &*entry.run)
            .zip(0..)
            .collect(),
        profiles: Vec::with_capacity(rows.len()),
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
    let mut filled = 0;
    for path in &tables.filled {
        batches::read(path, |rows| {
            filled += cells.fill(rows)?;
            Ok(())
        })?;
    }
    if !tables.filled.is_empty() {
        notes.count("cells_filled", filled);
    }
    Ok(cells.profiles)
}

/// The profiles, for tables that name a cell by its row's id and its run.
struct Cells<'a> {
    profiles: Vec<Profile>,
    row_of_id: FxHashMap<u32, usize>,
    runs: FxHashMap<&'a str, usize>,
}

impl Cells<'_> {
    fn mark(&mut self, members: Vec<Member>) -> Result<()> {
        for member in members {
            let provenance = match member.evidence {
                Evidence::Identified => Provenance::Identified,
                Evidence::Transferred => Provenance::Transferred,
                Evidence::Unidentified => continue,
            };
            let run = self.run(&member.run)?;
            if let Some(amounts) = self.amounts_of(member.consensus_id)
                && let Ok(index) = amounts.binary_search_by_key(&run, |amount| amount.place())
                && amounts[index].provenance() != Provenance::Identified
            {
                amounts[index] = Amount::new(run, amounts[index].value(), provenance);
            }
        }
        Ok(())
    }

    /// Returns how many empty cells of identified rows were filled.
    fn fill(&mut self, cells: Vec<Filled>) -> Result<usize> {
        let mut filled = 0;
        for cell in cells {
            let run = self.run(&cell.run)?;
            if cell.intensity > 0.0
                && let Some(amounts) = self.amounts_of(cell.consensus_id)
                && let Err(index) = amounts.binary_search_by_key(&run, |amount| amount.place())
            {
                let amount = Amount::new(run, cell.intensity.into(), Provenance::Filled);
                amounts.insert(index, amount);
                filled += 1;
            }
        }
        Ok(filled)
    }

    /// `None` for a row that is not identified.
    fn amounts_of(&mut self, consensus_id: u32) -> Option<&mut Vec<Amount>> {
        let row = *self.row_of_id.get(&consensus_id)?;
        Some(&mut self.profiles[row].amounts)
    }

    fn run(&self, name: &str) -> Result<usize> {
        self.runs.get(name).copied().ok_or_else(|| {
            let problem = format!("run {} has no column in the consensus table", excerpt(name));
            Error::malformed(problem, "Give tables of one study.")
        })
    }
}
