//! Where a study keeps its files. The report has no list of its own: its caller gives it this.

use std::path::Path;

use crate::features::Mode;

/// The names of a results folder's files.
///
/// The study's folder and each run's are searched for the same names, with or without `.gz`.
/// A file that is absent is passed over.
pub struct Layout {
    /// The sample sheet.
    pub sheet: &'static str,
    /// The folder that holds a folder for each run, named as the run is.
    pub runs_folder: &'static str,
    /// The tables and calibrations, apart from the sheet.
    pub files: Vec<(&'static str, Content)>,
    /// Paths such as `summaries/db-search.json`, in the order of the steps.
    pub summaries: Vec<String>,
    /// The name of each step's file or summary, once for each mode in which a study may have it.
    pub uses: Vec<(String, Mode)>,
}

/// What a file holds.
///
/// Files are added to a study in this order. Sample sheets come first, since they give the runs
/// their order and the tables of quantities their conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    Samples,
    FailedRuns,
    Features,
    Precursors,
    Psms,
    /// A summary or a calibration.
    Json,
    Members,
    Peptides,
    Proteins,
    MassShifts,
    Consensus,
    Metabolites,
    ProteinQuant,
}

impl Layout {
    /// The sheet, and then the other files.
    pub(super) fn named_files(&self) -> impl Iterator<Item = (&'static str, Content)> {
        let sheet = (self.sheet, Content::Samples);
        [sheet].into_iter().chain(self.files.iter().copied())
    }

    /// Whether only studies of another mode have a file of this name.
    pub(super) fn is_foreign(&self, name: &str, mode: Mode) -> bool {
        let mut uses = self.uses.iter().filter(|(own, _)| own == name).peekable();
        uses.peek().is_some() && uses.all(|&(_, own)| own != mode)
    }

    /// The position of the step whose summary is named after this program.
    pub(super) fn step_of(&self, program: &str) -> Option<usize> {
        self.summaries
            .iter()
            .position(|path| Path::new(path).file_stem() == Some(program.as_ref()))
    }
}
