//! The rows of the consensus table as one run sees them.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::features::Mode;
use crate::notes::Notes;
use crate::tables::consensus::{Consensus, Member, of_run};

/// The rows that the run has or could have.
pub struct Rows {
    pub(super) all: Vec<Row>,
}

#[derive(Clone, Default)]
pub struct Row {
    pub id: u32,
    pub mz: f64,
    /// On the study's time axis.
    pub rt: f64,
    pub fwhm: Option<f32>,
    pub charge: Option<u8>,
    pub polarity: Option<Polarity>,
    pub mobility: Option<f32>,
    pub faims_cv: Option<f32>,
    pub n_runs: u32,
    pub is_identified: bool,
    /// The run's own feature, unless the row is a gap.
    pub own: Option<OwnFeature>,
}

#[derive(Clone, Default)]
pub struct OwnFeature {
    /// As the features table has it, which may be calibrated.
    pub mz: f64,
    pub rt: f64,
    pub rt_aligned: f64,
    pub fwhm: Option<f32>,
    pub mobility: Option<f32>,
    /// The cell of the consensus table.
    pub intensity: f32,
}

/// How well the study knows a row's ion. Each standing has an error rate of its own, so that the
/// many rows of a single run do not set the threshold for the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    InOneRun,
    InSeveralRuns,
    Identified,
}

impl Standing {
    pub const ALL: [Self; 3] = [Self::InOneRun, Self::InSeveralRuns, Self::Identified];
}

impl Row {
    pub fn standing(&self) -> Standing {
        if self.is_identified {
            Standing::Identified
        } else if self.n_runs > 1 {
            Standing::InSeveralRuns
        } else {
            Standing::InOneRun
        }
    }

    fn new(row: &Consensus, own: Option<OwnFeature>) -> Self {
        Self {
            id: row.consensus_id,
            mz: row.mz,
            rt: row.rt,
            fwhm: row.fwhm.filter(|&width| width > 0.0),
            charge: row.charge.filter(|&charge| charge > 0),
            polarity: row.polarity,
            mobility: row.mobility.filter(|&mobility| mobility > 0.0),
            faims_cv: row.faims_cv,
            n_runs: row.n_runs.max(1),
            is_identified: row.peptide.is_some(),
            own,
        }
    }
}

impl Rows {
    /// Leaves out the rows of distant fractions.
    pub fn read(consensus: &Path, members: &Path, run: &str, notes: &mut Notes) -> Result<Self> {
        let own_members = of_run::read_members(members, run)?;
        let fraction = own_members.iter().find_map(|member| member.fraction);
        if own_members.iter().any(|member| member.run_rt.is_none()) {
            notes.warn(
                "the members table does not give the run's own times, so they are taken to be the \
                 aligned ones, and a run that drifts has fewer cells filled. Run consensus-binner \
                 again to add them",
            );
        }
        let by_row: FxHashMap<u32, &Member> = own_members
            .iter()
            .map(|member| (member.consensus_id, member))
            .collect();

        let mut all = Vec::new();
        let mut without_member = None;
        of_run::read_rows(consensus, run, |row, cell| {
            match (cell, by_row.get(&row.consensus_id)) {
                (Some(intensity), Some(member)) => {
                    let own = OwnFeature::new(&row, member, intensity);
                    all.push(Row::new(&row, Some(own)));
                }
                (Some(_), None) => without_member = without_member.or(Some(row.consensus_id)),
                (None, _) if reaches(&row, fraction) => all.push(Row::new(&row, None)),
                (None, _) => {}
            }
        })?;
        if let Some(id) = without_member {
            let problem = format!("run `{run}` has a value in row {id}, but no member of that row");
            let cure = "Give the members table that was written with the consensus table.";
            return Err(Error::malformed(problem, cure).in_file(members));
        }
        all.retain(|row| row.mz > 0.0);
        Ok(Self { all })
    }

    pub fn has_gaps(&self) -> bool {
        self.all.iter().any(|row| row.own.is_none())
    }

    /// A peptide's feature always has a charge, and a metabolite's lone peak has none.
    pub(super) fn likely_mode(&self) -> Mode {
        if self.all.iter().all(|row| row.charge.is_some()) {
            Mode::Peptide
        } else {
            Mode::Metabolite
        }
    }

    /// What `feature-finder` took scans to be that do not state their polarity.
    pub(super) fn own_polarity(&self) -> Polarity {
        let mut own = self.all.iter().filter(|row| row.own.is_some());
        own.find_map(|row| row.polarity).unwrap_or_default()
    }
}

impl OwnFeature {
    fn new(row: &Consensus, member: &Member, intensity: f32) -> Self {
        Self {
            mz: member.run_mz.unwrap_or(row.mz),
            rt: member.run_rt.unwrap_or(member.rt_aligned),
            rt_aligned: member.rt_aligned,
            fwhm: member.run_fwhm.filter(|&width| width > 0.0),
            mobility: member.run_mobility,
            intensity,
        }
    }
}

/// Whether the row has a member in this fraction or a neighbour. In a study of fractions, a run
/// without any feature does not know its own, and is reached by no row.
fn reaches(row: &Consensus, fraction: Option<u32>) -> bool {
    let (Some(first), Some(last)) = (row.first_fraction, row.last_fraction) else {
        return true;
    };
    let reached = first.saturating_sub(1)..=last.saturating_add(1);
    fraction.is_some_and(|fraction| reached.contains(&fraction))
}
