//! Goes through a spectrum's matches again, in the order in which they claimed their peaks.

use super::{Chooser, Match, max_charge};
use crate::database::Form;
use crate::search::prepare::PreparedSpectrum;
use crate::search::score::Scorer;

impl Chooser<'_> {
    /// Scores a spectrum's matches again in their order, and shows the scorer after each.
    pub fn replay(
        &mut self,
        spectrum: &PreparedSpectrum,
        matches: &[Match],
        mut visit: impl FnMut(&Match, &Scorer),
    ) {
        self.load(spectrum, matches);
        for found in matches {
            self.claim_peaks(&found.query, found.form, found.shift);
            visit(found, &self.scorer);
        }
    }

    /// Lets each match change to an isomer, and brings its scores and evidence up to date.
    ///
    /// `best_isomer` is shown the scorer with the peaks that earlier matches have left. An isomer
    /// with too few matched fragments to be reported is not taken.
    pub fn revise(
        &mut self,
        spectrum: &PreparedSpectrum,
        matches: &mut [Match],
        mut best_isomer: impl FnMut(&Match, &Scorer) -> Form,
    ) {
        self.load(spectrum, matches);
        let min_hits = usize::from(self.search.settings.min_fragment_hits);
        for found in matches {
            let isomer = best_isomer(found, &self.scorer);
            let score = self.score(&found.query, isomer, found.shift);
            if self.scorer.matched().len() < min_hits {
                self.claim_peaks(&found.query, found.form, found.shift);
                continue;
            }
            self.scorer.claim_matched_peaks();
            found.form = isomer;
            found.delta_score += score - found.score;
            found.score = score;
            found.evidence = self.evidence(&found.query, isomer, spectrum);
        }
    }

    fn load(&mut self, spectrum: &PreparedSpectrum, matches: &[Match]) {
        let queries = matches.iter().map(|found| &found.query);
        self.scorer.load(spectrum, max_charge(queries));
    }
}
