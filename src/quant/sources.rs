//! Reads a study's profiles from whichever tables its design calls for. The quantity tables and the
//! exports both start here, and so rest on the same amounts.

mod label_free;
mod labelled;

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::groups::AcceptedGroups;
use super::matches::Matches;
use super::profiles::{Profiles, StoredProfile};
use super::rows::BYTES_PER_SIGNAL;
use super::{Assignment, Channels, Layout};
use crate::error::{Error, Result};
use crate::flags::within;
use crate::memory::Limit;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::quantities::Amount;
use crate::tables::{batches, read};

/// The memory for an entry of the design, with its verdict in the summary.
const BYTES_PER_ENTRY: usize = 3000;

/// Which amounts count, and for whom.
#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Selection {
    #[command(flatten)]
    #[serde(flatten)]
    pub assignment: Assignment,
    /// The highest q-value of a match that gives reporter ions, a label pair or a site
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub psm_fdr: f64,
    /// Reporter ions of a less pure precursor only support purer ones; a quantity that has none is marked `is_impure`
    #[arg(long, default_value_t = 0.5, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub min_purity: f64,
}

/// The files that profiles are read from.
pub struct Tables {
    pub consensus: PathBuf,
    pub proteins: PathBuf,
    pub samples: Option<PathBuf>,
    pub members: Option<PathBuf>,
    pub peptides: Option<PathBuf>,
    pub psms: Option<PathBuf>,
    pub reporters: Vec<PathBuf>,
    pub pairs: Vec<PathBuf>,
    pub filled: Vec<PathBuf>,
}

impl Tables {
    fn memory_for_reading(&self) -> usize {
        let of_study = [&self.members, &self.peptides, &self.psms];
        let of_runs = self.reporters.iter().chain(&self.pairs).chain(&self.filled);
        let all = of_study.into_iter().flatten().chain(of_runs);
        let all = all.chain([&self.consensus, &self.proteins]);
        all.map(|path| batches::memory(path)).max().unwrap_or(0)
    }
}

/// A study's profiles as they were measured, and what they are credited to.
pub struct Measurements {
    pub layout: Layout,
    pub profiles: Profiles,
    pub(super) groups: AcceptedGroups,
    pub(super) matches: Matches,
    /// The memory that reading a batch of the tables took.
    reading: usize,
}

impl Measurements {
    pub fn read(
        tables: &Tables,
        selection: &Selection,
        limit: &Limit,
        notes: &mut Notes,
    ) -> Result<Self> {
        let proteins: Vec<ProteinGroup> = read::table(&tables.proteins)?;
        let has_label_tables = !tables.reporters.is_empty() || !tables.pairs.is_empty();
        let mut matches = match &tables.psms {
            Some(path) => Matches::read(path, selection.psm_fdr as f32, has_label_tables, notes)?,
            None => Matches::default(),
        };
        if let Some(path) = &tables.peptides {
            matches.add_peptides(path)?;
        }
        let store = limit.store();
        let (runs, rows) = label_free::read_rows(tables, &matches, &store)?;
        let layout = Layout::read(tables.samples.as_deref(), &runs, notes)?;
        check_tables_suit(&layout, tables)?;

        let profiles = match layout.kit {
            None => label_free::profiles(rows, store, &layout, tables, limit, notes)?,
            Some(kit) if kit.is_isobaric() => {
                let read =
                    labelled::reporters(&tables.reporters, &layout, &matches, selection, notes)?;
                Profiles::held(read, store)
            }
            Some(_) => {
                let read = labelled::pairs(&tables.pairs, &layout, &mut matches, notes)?;
                Profiles::held(read, store)
            }
        };
        let groups = AcceptedGroups::new(&proteins, &profiles.all, &selection.assignment, notes);
        Ok(Self {
            layout,
            profiles,
            groups,
            matches,
            reading: tables.memory_for_reading(),
        })
    }

    /// Refuses a limit that is too low for these, with `held` bytes beside them throughout and
    /// `passing` bytes for a while.
    pub fn require_memory(&self, held: usize, passing: usize, limit: &Limit) -> Result<()> {
        let width = self.layout.width();
        let count = self.profiles.all.len();
        let held_amounts = match self.layout.kit {
            Some(_) => count * width * size_of::<Amount>(),
            None => 0,
        };
        let by_group = self.groups.assign(&self.profiles.all, &mut Notes::silent());
        let largest_group = by_group.iter().map(Vec::len).max().unwrap_or(0);
        let rolling_up = largest_group * width * BYTES_PER_SIGNAL;
        let floor = held
            + held_amounts
            + self.profiles.memory()
            + self.matches.memory()
            + self.layout.entries.len() * BYTES_PER_ENTRY
            + self.reading.max(passing).max(rolling_up);
        let columns = self.layout.columns.len();
        limit.require(
            floor,
            &format!("{count} identified rows of {columns} samples"),
        )
    }

    /// Keeps an impure profile only for a group that has no pure one in the same plex.
    pub fn drop_impure(&mut self, notes: &mut Notes) {
        let channels = Channels::new(&self.layout);
        let group_and_plex = |profile: &StoredProfile| {
            // Profiles across labels are held in memory, so nothing can fail.
            let amounts = self.profiles.store.get(&profile.amounts).ok()?;
            let plex = channels.block_of_entry(amounts.first()?.place());
            Some((self.groups.owner(&profile.ion.proteins)?, plex))
        };
        let pure = self
            .profiles
            .all
            .iter()
            .filter(|profile| !profile.is_impure);
        let has_pure: FxHashSet<_> = pure.filter_map(group_and_plex).collect();
        let is_needed = |key| !has_pure.contains(&key);
        let all = self.profiles.all.len();
        self.profiles
            .all
            .retain(|profile| !profile.is_impure || group_and_plex(profile).is_some_and(is_needed));
        notes.skip("spectra below --min-purity", all - self.profiles.all.len());
    }

    /// Each accepted group, with the indices of the profiles that count for it.
    pub fn by_group(&self, notes: &mut Notes) -> Vec<(&ProteinGroup, Vec<usize>)> {
        let assigned = self.groups.assign(&self.profiles.all, notes);
        self.groups.accepted.iter().zip(assigned).collect()
    }
}

/// The MS1 area of a labelled peptide is the sum of all its samples, and says nothing of any one.
fn check_tables_suit(layout: &Layout, tables: &Tables) -> Result<()> {
    let is_isobaric = layout.kit.map(|kit| kit.is_isobaric());
    let kinds = [
        ("--reporters", "reporter-quant", &tables.reporters, true),
        ("--pairs", "pair-quant", &tables.pairs, false),
    ];
    let mut problems = Vec::new();
    for (flag, program, paths, suits_isobaric) in kinds {
        let is_needed = is_isobaric == Some(suits_isobaric);
        if is_needed && (paths.is_empty() || tables.psms.is_none()) {
            problems.push(Error::usage(
                "the sample sheet has labels, whose amounts are not in the consensus table",
                format!("Give each run's table from {program} as {flag}, and the study's --psms."),
            ));
        } else if !is_needed && !paths.is_empty() {
            problems.push(Error::usage(
                format!("{flag} is given, but no sample sheet has labels of that kind"),
                "Give --samples a sheet with a row for each run and label.",
            ));
        }
    }
    if layout.kit.is_some() && !tables.filled.is_empty() {
        problems.push(Error::usage(
            "--filled is given, but the sample sheet has labels",
            "Leave it out: only label-free runs are filled.",
        ));
    }
    Error::all(problems)
}
