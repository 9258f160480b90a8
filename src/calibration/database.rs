//! Calibration with no identifications: the shift that lays the run's ions best on the database's masses.

mod comb;
mod evidence;
mod masses;
mod pairs;
mod tilt;

use std::ops::Range;

use self::comb::{BIN, Histogram};
use self::evidence::{Evidence, step_of};
pub use self::masses::DatabaseMasses;
use super::choice::Trial;
use super::surface::{Axis, Dimension, Grid, Place, Surface, rounded};
use super::{Fit, Model, Settings};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::notes::Notes;
use crate::numeric::stats::{median, thin};
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// Heavier fragments have too many formulas to tell apart.
const FRAGMENT_MASSES: Range<f64> = 140.0..900.0;
const MAX_SPECTRA: usize = 10_000;
const PEAKS_PER_SPECTRUM: usize = 20;
/// Half-widths of the teeth in bins, for instruments with a scatter of about 0.6, 1, 2 and 3.5 ppm.
const SHARPNESS: [usize; 4] = [1, 2, 4, 8];
const IONS_PER_STEP: usize = 50;
const MAX_STEPS: usize = 200;
/// What it costs, in log odds, for the error to move by a bin from one step to the next.
const COSTS_OF_MOVING: [f32; 4] = [0.25, 1.0, 4.0, f32::INFINITY];
/// The held-out log odds by which a model must beat chance, and a simpler model: 20,000 to 1.
const DECISIVE: f32 = 10.0;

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
        let mass = polarity
            .unwrap_or_default()
            .neutral_mass(mz, charge.filter(|&charge| charge > 1)?);
        Some(Ion {
            place: Place::new(mz, rt, None),
            mass,
        })
    };
    let mut ions: Vec<Ion> = features
        .iter()
        .filter_map(|f| ion(f.mz, f.charge, f.polarity, Some(f.rt_apex)))
        .collect();
    if ions.is_empty() {
        notes.info(
            "there are no multiply charged features, so the instrument's precursors are used",
        );
        ions.extend(
            ms2.iter()
                .filter_map(|s| ion(s.selection?.mz, s.selection?.charge, s.polarity, s.rt)),
        );
    }
    let fragments = Some(fragments).filter(|fit| !fit.trials.is_empty());
    let plausible = fragments.and_then(|fit| pairs::plausible_errors(ms2, fit, settings.max_error));
    notes.measure(
        "errors_that_fragment_pairs_allow_ppm",
        plausible.as_ref().map(|r| [r.start, r.end].map(rounded)),
    );
    align(
        &ions,
        &masses.precursors,
        plausible,
        settings.model,
        settings,
    )
}

pub fn fit_fragments(
    masses: &DatabaseMasses,
    ms2: &[Spectrum],
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let mut ions = Vec::new();
    for spectrum in thin(ms2, MAX_SPECTRA) {
        let mut peaks: Vec<_> = spectrum
            .peaks
            .iter()
            .filter(|peak| FRAGMENT_MASSES.contains(&peak.0))
            .collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let ion = |&(mz, _): &(f64, f32)| Ion {
            place: Place::new(mz, spectrum.rt, None),
            mass: mz,
        };
        ions.extend(peaks.iter().take(PEAKS_PER_SPECTRUM).map(ion));
    }
    let by_electrons = ms2
        .iter()
        .filter(|spectrum| spectrum.selection.is_some_and(|s| s.series == Series::Cz))
        .count();
    let series = if 2 * by_electrons > ms2.len() {
        Series::Cz
    } else {
        Series::By
    };
    let mut histogram = Histogram::new(FRAGMENT_MASSES);
    let ladders = masses
        .sample
        .iter()
        .flat_map(|peptide| peptide.ladder(series));
    ladders
        .flat_map(<[f64; 2]>::from)
        .for_each(|mz| histogram.add(mz, 1));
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
    let log_odds = SHARPNESS.map(histogram.log_odds());
    let gather = |ions: &[Ion]| {
        log_odds.each_ref().map(|odds| {
            Evidence::gather(ions, histogram, odds, axis, reach).within(plausible.clone())
        })
    };
    let tilt = tilt::find(ions, |tilted| best(&gather(tilted), Model::Trend).odds);
    let (level, tilted) = (gather(ions), gather(&tilt::without(ions, &tilt)));
    let tried = [
        best(&level, Model::None),
        best(&level, Model::Offset),
        best(&tilted, Model::Trend),
    ];
    if !tried[1..]
        .iter()
        .any(|it| it.odds >= DECISIVE && it.evidence.lead(it.cost) >= DECISIVE)
    {
        return Fit {
            points: ions.len(),
            ..Fit::default()
        };
    }
    let margin = if wanted.is_some() { 0.0 } else { DECISIVE };
    let allowed = tried
        .iter()
        .filter(|it| wanted.is_none_or(|wanted| it.model <= wanted));
    let model = allowed
        .fold(&tried[0], |best, next| {
            if next.odds > DECISIVE.max(best.odds + margin) {
                next
            } else {
                best
            }
        })
        .model;

    // An offset too is that of the typical ion, which the trend knows best.
    let errors: Vec<f64> = tried[2].evidence.errors(tried[2].cost);
    let offset = median(ions.iter().map(|ion| errors[step_of(ion, axis)])).unwrap_or(0.0);
    let mut surface = Surface::level(if model == Model::None { 0.0 } else { offset });
    if model == Model::Trend {
        let course =
            axis.map(|axis| Grid::new(vec![axis], errors.iter().map(|error| error - offset)));
        surface.terms.extend(course.into_iter().chain([tilt]));
    }
    let trial = |it: &Attempt| Trial {
        model: it.model,
        loss: rounded(-f64::from(it.odds) / ions.len() as f64),
        sd: None,
    };
    let trials = tried.iter().map(trial).collect();
    Fit {
        model,
        points: ions.len(),
        median_before: Some(rounded(offset)),
        trials,
        surface,
        ..Fit::default()
    }
}

/// A model at its best, with its log odds on ions left out.
struct Attempt<'a> {
    model: Model,
    odds: f32,
    evidence: &'a Evidence,
    cost: f32,
}

fn best(by_sharpness: &[Evidence], model: Model) -> Attempt<'_> {
    let costs: &[f32] = if model == Model::Trend {
        &COSTS_OF_MOVING
    } else {
        &[f32::INFINITY]
    };
    let options = by_sharpness
        .iter()
        .flat_map(|evidence| costs.iter().map(move |&cost| (evidence, cost)));
    let attempts = options.map(|(evidence, cost)| Attempt {
        model,
        odds: evidence.held_out(model, cost),
        evidence,
        cost,
    });
    attempts
        .max_by(|a, b| a.odds.total_cmp(&b.odds))
        .expect("there is a sharpness")
}

fn time_axis(ions: &[Ion], shortest_step: f64) -> Option<Axis> {
    let times = ions.iter().filter_map(|ion| ion.place.rt);
    let (from, to) = (times.clone().reduce(f64::min)?, times.reduce(f64::max)?);
    let nodes = (((to - from) / shortest_step) as usize)
        .min(ions.len() / IONS_PER_STEP)
        .min(MAX_STEPS);
    (nodes >= 2).then_some(Axis {
        dimension: Dimension::Rt,
        from,
        to,
        nodes,
    })
}
