//! Calibration with no identifications: the shift that lays the run's ions best on the database's masses.

mod comb;
mod masses;
mod pairs;

use std::ops::Range;

use rayon::prelude::*;

use self::comb::{BIN, Histogram};
pub use self::masses::DatabaseMasses;
use super::choice::Trial;
use super::surface::{Axis, Dimension, Grid, Place, Surface, rounded};
use super::{Fit, Model, Settings};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::notes::Notes;
use crate::numeric::random::mix;
use crate::numeric::stats::{median, thin};
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// Heavier fragments have too many formulas to tell apart.
const FRAGMENT_MASSES: Range<f64> = 140.0..900.0;
const MAX_SPECTRA: usize = 10_000;
const PEAKS_PER_SPECTRUM: usize = 20;
/// Half-widths of the teeth in bins, for instruments with a scatter of about 0.6, 1, 2 and 3.5 ppm.
const SHARPNESS: [usize; 4] = [1, 2, 4, 8];
const FOLDS: usize = 5;
const IONS_PER_STEP: usize = 50;
const MAX_STEPS: usize = 200;
/// What it costs, in log odds, for the error to move by a bin from one step to the next.
const COSTS_OF_MOVING: [f32; 3] = [0.25, 1.0, 4.0];
/// The held-out log odds by which a model must beat chance, and a simpler model: 20,000 to 1.
const DECISIVE: f32 = 10.0;
/// A shift this many bins from the best is a rival: formulas repeat, and with them the comb.
const RIVAL: usize = 20;

struct Ion {
    place: Place,
    mass: f64,
}

pub fn fit_precursors(
    masses: &DatabaseMasses,
    features: &[Feature],
    ms2: &[Spectrum],
    fragments: &Fit,
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let ion = |mz, charge: Option<u8>, polarity: Option<Polarity>, rt| {
        // Most singly charged ions are not peptides.
        let mass = polarity.unwrap_or_default().neutral_mass(mz, charge.filter(|&charge| charge > 1)?);
        Some(Ion { place: Place::new(mz, rt, None), mass })
    };
    let mut ions: Vec<Ion> = features.iter().filter_map(|f| ion(f.mz, f.charge, f.polarity, Some(f.rt_apex))).collect();
    if ions.is_empty() {
        notes.info("there are no multiply charged features, so the instrument's precursors are used");
        ions.extend(ms2.iter().filter_map(|s| ion(s.selection?.mz, s.selection?.charge, s.polarity, s.rt)));
    }
    let fragments = Some(fragments).filter(|fit| !fit.trials.is_empty());
    let plausible = fragments.and_then(|fit| pairs::plausible_errors(ms2, fit, settings.max_error));
    notes.measure("errors_that_fragment_pairs_allow_ppm", plausible.as_ref().map(|r| [r.start, r.end].map(rounded)));
    align(&ions, &masses.precursors, plausible, settings.model, settings)
}

pub fn fit_fragments(masses: &DatabaseMasses, ms2: &[Spectrum], settings: &Settings, notes: &mut Notes) -> Fit {
    let mut ions = Vec::new();
    for spectrum in thin(ms2, MAX_SPECTRA) {
        let mut peaks: Vec<_> = spectrum.peaks.iter().filter(|peak| FRAGMENT_MASSES.contains(&peak.0)).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let ion = |&(mz, _): &(f64, f32)| Ion { place: Place::new(mz, spectrum.rt, None), mass: mz };
        ions.extend(peaks.iter().take(PEAKS_PER_SPECTRUM).map(ion));
    }
    let by_electrons = ms2.iter().filter(|spectrum| spectrum.selection.is_some_and(|s| s.series == Series::Cz)).count();
    let series = if 2 * by_electrons > ms2.len() { Series::Cz } else { Series::By };
    let mut histogram = Histogram::new(FRAGMENT_MASSES);
    let ladders = masses.sample.iter().flat_map(|peptide| peptide.ladder(series));
    ladders.flat_map(<[f64; 2]>::from).for_each(|mz| histogram.add(mz, 1));
    let fit = align(&ions, &histogram, None, settings.fragment_model, settings);
    if fit.trials.is_empty() && !ms2.is_empty() {
        notes.info("the fragments are too few or too coarse to line up with the database, and are left as they are");
    }
    fit
}

/// Tries every sharpness of the comb, and keeps the simplest model that no other beats decisively.
fn align(
    ions: &[Ion],
    histogram: &Histogram,
    plausible: Option<Range<f64>>,
    wanted: Option<Model>,
    settings: &Settings,
) -> Fit {
    let axis = time_axis(ions, settings.rt_step);
    let reach = (settings.max_error / BIN) as usize;
    let log_odds = histogram.log_odds();
    let tables = SHARPNESS.map(|width| Evidence {
        plausible: plausible.clone(),
        ..Evidence::gather(ions, histogram, &log_odds(width), axis, reach)
    });
    let best = |model: Model| {
        let costs: &[f32] = if model == Model::Trend { &COSTS_OF_MOVING } else { &[f32::INFINITY] };
        let options: Vec<_> = tables.iter().flat_map(|table| costs.iter().map(move |&cost| (table, cost))).collect();
        let scored = options.par_iter().map(|&(table, cost)| (table.held_out(model, cost), model, table, cost));
        scored.collect::<Vec<_>>().into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let models = [Model::None, Model::Offset, Model::Trend].into_iter();
    let tried: Vec<_> = models.filter(|&model| model != Model::Trend || axis.is_some()).filter_map(best).collect();
    if !tried[1..].iter().any(|&(odds, _, table, cost)| odds >= DECISIVE && table.lead(cost) >= DECISIVE) {
        return Fit { points: ions.len(), ..Fit::default() };
    }
    let margin = if wanted.is_some() { 0.0 } else { DECISIVE };
    let allowed = tried.iter().filter(|trial| wanted.is_none_or(|wanted| trial.1 <= wanted));
    let &(_, model, table, cost) =
        allowed.fold(&tried[0], |best, next| if next.0 > DECISIVE.max(best.0 + margin) { next } else { best });

    let errors: Vec<f64> = table.errors(cost);
    let offset = median(ions.iter().map(|ion| errors[step_of(ion, axis)])).unwrap_or(0.0);
    let mut surface = Surface::level(if model == Model::None { 0.0 } else { offset });
    if let Some(axis) = axis.filter(|_| model == Model::Trend) {
        surface.terms.push(Grid::new(vec![axis], errors.iter().map(|error| error - offset)));
    }
    let trial =
        |t: &(f32, Model, _, _)| Trial { model: t.1, loss: rounded(-f64::from(t.0) / ions.len() as f64), sd: None };
    let trials = tried.iter().map(trial).collect();
    Fit { model, points: ions.len(), median_before: Some(rounded(offset)), trials, surface, ..Fit::default() }
}

fn time_axis(ions: &[Ion], shortest_step: f64) -> Option<Axis> {
    let times = ions.iter().filter_map(|ion| ion.place.rt);
    let (from, to) = (times.clone().reduce(f64::min)?, times.reduce(f64::max)?);
    let nodes = (((to - from) / shortest_step) as usize).min(ions.len() / IONS_PER_STEP).min(MAX_STEPS);
    (nodes >= 2).then_some(Axis { dimension: Dimension::Rt, from, to, nodes })
}

fn step_of(ion: &Ion, axis: Option<Axis>) -> usize {
    let located = axis.zip(ion.place.rt).map(|(axis, rt)| axis.locate(rt));
    located.map_or(0, |(node, share)| node + usize::from(share > 0.5))
}

/// The ions' summed log odds by fold, step of time and error. Error `reach` is no error.
struct Evidence {
    sums: [Vec<Vec<f32>>; FOLDS],
    reach: usize,
    /// The errors in ppm that other evidence leaves open.
    plausible: Option<Range<f64>>,
}

impl Evidence {
    fn gather(ions: &[Ion], histogram: &Histogram, log_odds: &[f32], axis: Option<Axis>, reach: usize) -> Self {
        let mut sums = [(); FOLDS].map(|()| vec![vec![0.0; 2 * reach + 1]; axis.map_or(1, |axis| axis.nodes)]);
        for ion in ions {
            let around = |bin: usize| log_odds.get(bin.checked_sub(reach)?..=bin + reach);
            // By nominal mass, so that the charge states and repeats of an ion are left out together.
            let row = &mut sums[mix(ion.mass.round() as u64) as usize % FOLDS][step_of(ion, axis)];
            let odds = histogram.bin(ion.mass).and_then(around).unwrap_or_default();
            row.iter_mut().zip(odds.iter().rev()).for_each(|(sum, odds)| *sum += odds);
        }
        Self { sums, reach, plausible: None }
    }

    fn ppm(&self, error: usize) -> f64 {
        (error as f64 - self.reach as f64) * BIN
    }

    fn without(&self, left_out: Option<usize>) -> Vec<Vec<f32>> {
        /// Outweighs any step's ions, and is still small enough to add up in single precision.
        const RULED_OUT: f32 = -1e4;
        let is_open = |error: usize| self.plausible.as_ref().is_none_or(|open| open.contains(&self.ppm(error)));
        let prior: Vec<f32> = (0..=2 * self.reach).map(|error| if is_open(error) { 0.0 } else { RULED_OUT }).collect();
        let mut total = vec![prior; self.sums[0].len()];
        for fold in (0..FOLDS).filter(|&fold| Some(fold) != left_out) {
            total.iter_mut().flatten().zip(self.sums[fold].iter().flatten()).for_each(|(total, sum)| *total += sum);
        }
        total
    }

    /// The log odds of all ions, each under the errors that the other folds give.
    fn held_out(&self, model: Model, cost: f32) -> f32 {
        let score = |fold: usize| {
            let rows = &self.sums[fold];
            let path = match model {
                Model::None => vec![self.reach; rows.len()],
                _ => best_path(self.without(Some(fold)), cost),
            };
            rows.iter().zip(path).map(|(row, error)| row[error]).sum::<f32>()
        };
        (0..FOLDS).map(score).sum()
    }

    /// The best path, and the log odds of all ions along it when it is moved by some bins.
    fn path(&self, cost: f32) -> (Vec<usize>, impl Fn(isize) -> f64) {
        let rows = self.without(None);
        let path = best_path(rows.clone(), cost);
        (path.clone(), move |by| {
            let odds = rows.iter().zip(&path).filter_map(|(row, error)| row.get(error.wrapping_add_signed(by)));
            odds.map(|&odds| f64::from(odds)).sum()
        })
    }

    /// By how much the best path beats its rivals.
    fn lead(&self, cost: f32) -> f32 {
        let (_, moved) = self.path(cost);
        let rivals = (RIVAL as isize..=2 * self.reach as isize).flat_map(|by| [moved(by), moved(-by)]);
        (moved(0) - rivals.fold(0.0, f64::max)) as f32
    }

    /// The error in ppm at each step, placed between bins by a parabola through the whole path's odds.
    fn errors(&self, cost: f32) -> Vec<f64> {
        let (path, moved) = self.path(cost);
        let bend = 2.0 * moved(0) - moved(-1) - moved(1);
        let between = if bend > 0.0 { ((moved(1) - moved(-1)) / (2.0 * bend)).clamp(-0.5, 0.5) } else { 0.0 };
        path.iter().map(|&error| self.ppm(error) + between * BIN).collect()
    }
}

/// The column in each row that gives the highest sum, less `cost` for each column moved (Viterbi).
fn best_path(mut rows: Vec<Vec<f32>>, cost: f32) -> Vec<usize> {
    for step in 1..rows.len() {
        let mut reachable = rows[step - 1].clone();
        (1..reachable.len()).for_each(|i| reachable[i] = reachable[i].max(reachable[i - 1] - cost));
        (1..reachable.len()).rev().for_each(|i| reachable[i - 1] = reachable[i - 1].max(reachable[i] - cost));
        rows[step].iter_mut().zip(reachable).for_each(|(own, before)| *own += before);
    }
    let mut path: Vec<usize> = Vec::new();
    for row in rows.iter().rev() {
        let toll = |i: usize| path.last().filter(|&&next| next != i).map_or(0.0, |next| cost * next.abs_diff(i) as f32);
        let best = (0..row.len()).max_by(|&a, &b| (row[a] - toll(a)).total_cmp(&(row[b] - toll(b))));
        path.push(best.unwrap_or(0));
    }
    path.reverse();
    path
}
