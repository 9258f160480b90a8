//! Reads a study's profiles from whichever tables its design calls for. The quantity tables and the
//! exports both start here, and so rest on the same amounts.

mod label_free;
mod labelled;

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::groups::AcceptedGroups;
use super::matches::Matches;
use super::{Assignment, Channels, Layout, Profile};
use crate::error::{Error, Result};
use crate::flags::within;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::read;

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

/// A study's profiles as they were measured, and what they are credited to.
pub struct Measurements {
    pub layout: Layout,
    pub profiles: Vec<Profile>,
    pub(super) groups: AcceptedGroups,
    pub(super) matches: Matches,
}

impl Measurements {
    pub fn read(tables: &Tables, selection: &Selection, notes: &mut Notes) -> Result<Self> {
        let proteins: Vec<ProteinGroup> = read::table(&tables.proteins)?;
        let has_label_tables = !tables.reporters.is_empty() || !tables.pairs.is_empty();
        let mut matches = match &tables.psms {
            Some(path) => Matches::read(path, selection.psm_fdr as f32, has_label_tables, notes)?,
            None => Matches::default(),
        };
        if let Some(path) = &tables.peptides {
            matches.add_peptides(path)?;
        }
        let (runs, rows) = label_free::read_rows(tables, &matches)?;
        let layout = Layout::read(tables.samples.as_deref(), &runs, notes)?;
        check_tables_suit(&layout, tables)?;

        let profiles = match layout.kit {
            None => label_free::profiles(rows, &layout, tables, notes)?,
            Some(kit) if kit.is_isobaric() => {
                labelled::reporters(&tables.reporters, &layout, &matches, selection, notes)?
            }
            Some(_) => labelled::pairs(&tables.pairs, &layout, &mut matches, notes)?,
        };
        let groups = AcceptedGroups::new(&proteins, &profiles, &selection.assignment, notes);
        Ok(Self {
            layout,
            profiles,
            groups,
            matches,
        })
    }

    /// Keeps an impure profile only for a group that has no pure one in the same plex.
    pub fn drop_impure(&mut self, notes: &mut Notes) {
        let channels = Channels::new(&self.layout);
        let group_and_plex = |profile: &Profile| {
            let plex = channels.block_of_entry(profile.amounts.first()?.place());
            Some((self.groups.owner(&profile.ion.proteins)?, plex))
        };
        let pure = self.profiles.iter().filter(|profile| !profile.is_impure);
        let has_pure: FxHashSet<_> = pure.filter_map(group_and_plex).collect();
        let is_needed = |key| !has_pure.contains(&key);
        let all = self.profiles.len();
        self.profiles
            .retain(|profile| !profile.is_impure || group_and_plex(profile).is_some_and(is_needed));
        notes.skip("spectra below --min-purity", all - self.profiles.len());
    }

    /// Each accepted group, with the profiles that count for it.
    pub fn by_group(&self, notes: &mut Notes) -> Vec<(&ProteinGroup, Vec<&Profile>)> {
        let profiles_at =
            |indices: Vec<usize>| indices.iter().map(|&i| &self.profiles[i]).collect();
        let assigned = self.groups.assign(&self.profiles, notes);
        let profiles = assigned.into_iter().map(profiles_at);
        self.groups.accepted.iter().zip(profiles).collect()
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
