//! Data-dependent acquisition: after each survey scan, the tallest ions not fragmented lately.
//!
//! The whole run is planned first, since what a cycle picks depends on the cycles before it. Its
//! spectra can then be made on all threads.

use rayon::prelude::*;

use super::injection::Injection;
use super::ion::ElutingIon;
use super::isolation::Isolation;
use super::truth::TrueIsolation;
use super::{NOISE_FLOOR, Settings, fragments, reporters, survey};
use crate::features::Mode;
use crate::spectra::Spectrum;

/// The time from one survey scan to the next: a second.
const CYCLE_MINUTES: f64 = 1.0 / 60.0;
/// Dynamic exclusion: the cycles before an ion may be picked again.
const EXCLUSION_CYCLES: usize = 20;
/// An ion is picked only if its tallest isotope is above this.
const PICKING_THRESHOLD: f64 = 1.5 * NOISE_FLOOR;
/// The cycles whose spectra are in memory together.
const CYCLES_PER_BATCH: usize = 64;

/// The plan of a run.
pub struct Acquisition<'a> {
    injection: &'a Injection<'a>,
    cycles: Vec<Cycle<'a>>,
}

/// A survey scan and the MS2 spectra that follow it.
#[derive(Default)]
struct Cycle<'a> {
    /// Counts the run's cycles from 0.
    number: usize,
    /// The scan number of the survey scan. Those count the run's spectra from 1.
    first_scan: usize,
    eluting: Vec<&'a ElutingIon<'a>>,
    /// Those of the eluting ions that get an MS2 spectrum, tallest first.
    targets: Vec<&'a ElutingIon<'a>>,
    /// Whether an MS3 spectrum follows each MS2 spectrum.
    has_ms3: bool,
}

/// Spectra in order, with what each MS2 spectrum among them really holds.
#[derive(Default)]
pub struct Recording {
    pub spectra: Vec<Spectrum>,
    pub truth: Vec<TrueIsolation>,
}

impl<'a> Acquisition<'a> {
    pub fn new(injection: &'a Injection) -> Self {
        let mut cycles = cycles_with_eluting_ions(injection);
        let mut exclusion = Exclusion::new(&injection.ions);
        let mut next_scan = 1;
        for cycle in &mut cycles {
            cycle.pick_targets(injection.settings, &mut exclusion);
            cycle.first_scan = next_scan;
            next_scan += cycle.spectrum_count();
        }
        Self { injection, cycles }
    }

    pub fn spectrum_count(&self) -> usize {
        self.cycles.iter().map(Cycle::spectrum_count).sum()
    }

    /// Records the run, a batch of cycles at a time.
    pub fn batches(&self) -> impl Iterator<Item = Recording> {
        let batches = self.cycles.chunks(CYCLES_PER_BATCH);
        batches.map(|cycles| self.record_batch(cycles))
    }

    fn record_batch(&self, cycles: &[Cycle]) -> Recording {
        let recordings: Vec<Recording> = cycles
            .par_iter()
            .map(|cycle| cycle.record(self.injection))
            .collect();
        let mut batch = Recording::default();
        for recording in recordings {
            batch.spectra.extend(recording.spectra);
            batch.truth.extend(recording.truth);
        }
        batch
    }
}

fn cycles_with_eluting_ions<'a>(injection: &'a Injection) -> Vec<Cycle<'a>> {
    let count = (injection.settings.minutes / CYCLE_MINUTES).round() as usize;
    let mut cycles: Vec<Cycle> = (0..count)
        .map(|number| Cycle {
            number,
            has_ms3: injection.settings.ms3,
            ..Cycle::default()
        })
        .collect();
    for ion in &injection.ions {
        let Some(times) = ion.time_above(survey::WEAKEST_SIGNAL) else {
            continue;
        };
        let first = (times.start / CYCLE_MINUTES).ceil() as usize;
        let last = (times.end / CYCLE_MINUTES) as usize;
        for cycle in cycles.iter_mut().take(last + 1).skip(first) {
            cycle.eluting.push(ion);
        }
    }
    cycles
}

/// The ions that were fragmented lately.
struct Exclusion {
    /// By the ion's id, the first cycle that may pick it again.
    free_from: Vec<usize>,
}

impl Exclusion {
    fn new(ions: &[ElutingIon]) -> Self {
        let highest_id = ions.last().map_or(0, |ion| ion.id as usize);
        Self {
            free_from: vec![0; highest_id + 1],
        }
    }

    fn add(&mut self, ion: &ElutingIon, cycle: usize) {
        self.free_from[ion.id as usize] = cycle + EXCLUSION_CYCLES;
    }

    fn holds(&self, ion: &ElutingIon, cycle: usize) -> bool {
        cycle < self.free_from[ion.id as usize]
    }
}

impl Cycle<'_> {
    /// The time of the survey scan.
    fn start(&self) -> f64 {
        self.number as f64 * CYCLE_MINUTES
    }

    fn spectrum_count(&self) -> usize {
        let per_target = if self.has_ms3 { 2 } else { 1 };
        1 + per_target * self.targets.len()
    }

    /// Picks the tallest ions. Among peptides, singly charged ones are passed over.
    fn pick_targets(&mut self, settings: &Settings, exclusion: &mut Exclusion) {
        let mut candidates = Vec::new();
        for &ion in &self.eluting {
            let has_wanted_charge = ion.analyte.charge > 1 || settings.mode == Mode::Metabolite;
            if has_wanted_charge && !exclusion.holds(ion, self.number) {
                candidates.push((ion, ion.top_isotope_height_at(self.start())));
            }
        }
        candidates.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        candidates.truncate(settings.top_n.into());
        for (ion, height) in candidates {
            if height > PICKING_THRESHOLD {
                self.targets.push(ion);
                exclusion.add(ion, self.number);
            }
        }
    }

    fn record(&self, injection: &Injection) -> Recording {
        let survey = Spectrum {
            level: 1,
            peaks: survey::scan(injection, self.number, self.start(), &self.eluting),
            ..self.empty_spectrum(0, injection.settings)
        };
        let mut spectra = vec![survey];
        let mut truth = Vec::new();
        for target in &self.targets {
            let empty = self.empty_spectrum(spectra.len(), injection.settings);
            let scan = empty.scan as usize;
            let rt = empty.time();
            let isolation = Isolation::new(injection, target, &self.eluting, scan, rt);
            truth.extend(TrueIsolation::all(&injection.name, &empty.id, &isolation));
            let ms2 = Spectrum {
                level: 2,
                peaks: fragments::spectrum(injection, &isolation, scan, rt),
                selection: Some(isolation.selection),
                mobility: target.reported_mobility(),
                ..empty
            };
            if self.has_ms3 {
                let empty = self.empty_spectrum(spectra.len() + 1, injection.settings);
                let (ms3, its_truth) = record_ms3(injection, &isolation, &ms2, empty);
                truth.extend(its_truth);
                spectra.extend([ms2, ms3]);
            } else {
                spectra.push(ms2);
            }
        }
        Recording { spectra, truth }
    }

    /// The number and the time of the cycle's spectrum at `position`. They share its time evenly.
    fn empty_spectrum(&self, position: usize, settings: &Settings) -> Spectrum {
        let scan = self.first_scan + position;
        let delay = CYCLE_MINUTES * position as f64 / self.spectrum_count() as f64;
        Spectrum {
            id: format!("scan={scan}").into(),
            scan: scan as u32,
            rt: Some(self.start() + delay),
            polarity: Some(settings.polarity),
            ..Spectrum::default()
        }
    }
}

/// Fills `spectrum` with the reporter ions of the tallest fragments of `ms2`.
fn record_ms3(
    injection: &Injection,
    isolation: &Isolation,
    ms2: &Spectrum,
    mut spectrum: Spectrum,
) -> (Spectrum, Vec<TrueIsolation>) {
    let notches = reporters::notches(&ms2.peaks, &isolation.selection);
    let kept = reporters::through_notches(injection, isolation, &notches);
    let scan = spectrum.scan as usize;
    spectrum.level = 3;
    spectrum.peaks = reporters::ms3_spectrum(injection, &kept, scan, spectrum.time());
    spectrum.acquisition.parent = Some(ms2.id.clone());
    let mut notches = notches.into_iter();
    spectrum.selection = notches.next().or(ms2.selection);
    spectrum.other_selections = notches.collect();
    let truth = TrueIsolation::all(&injection.name, &spectrum.id, &kept);
    (spectrum, truth)
}
