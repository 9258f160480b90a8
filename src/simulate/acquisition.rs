//! Data-dependent acquisition: after each survey scan, the tallest ions not fragmented lately.

use rayon::prelude::*;

use super::injection::{Injection, Ion};
use super::truth::TrueIsolation;
use super::{CYCLE, FLOOR, Stream, fragments, survey};
use crate::chem::peptide::Series;
use crate::features::Mode;
use crate::spectra::{Selection, Spectrum};

/// Cycles before an ion may be picked again.
const EXCLUSION: usize = 20;
const HALF_WINDOW: f64 = 1.0;
const CYCLES_PER_BATCH: usize = 64;
const WRONG_ISOTOPE: f64 = 0.12;
const NO_CHARGE: f64 = 0.03;

pub struct Acquisition<'a> {
    injection: &'a Injection<'a>,
    cycles: Vec<Cycle<'a>>,
}

#[derive(Default)]
struct Cycle<'a> {
    /// The ions that are eluting, and those of them that are fragmented.
    present: Vec<&'a Ion<'a>>,
    picked: Vec<&'a Ion<'a>>,
    first_scan: usize,
}

impl<'a> Acquisition<'a> {
    pub fn new(injection: &'a Injection) -> Self {
        let settings = injection.settings;
        let mut cycles: Vec<Cycle> = (0..(settings.minutes / CYCLE).round() as usize)
            .map(|_| Cycle::default())
            .collect();
        for ion in &injection.ions {
            let Some((start, end)) = ion.above(0.4 * FLOOR) else {
                continue;
            };
            cycles
                .iter_mut()
                .take((end / CYCLE) as usize + 1)
                .skip((start / CYCLE).ceil() as usize)
                .for_each(|cycle| cycle.present.push(ion));
        }
        let mut free_from = vec![0; injection.ions.last().map_or(0, |ion| ion.id as usize + 1)];
        let mut scans = 0;
        for (number, cycle) in cycles.iter_mut().enumerate() {
            let eligible = cycle.present.iter().filter(|ion| {
                free_from[ion.id as usize] <= number
                    && (ion.analyte.charge > 1 || settings.mode == Mode::Metabolite)
            });
            let mut heights: Vec<(f64, &Ion)> = eligible
                .map(|&ion| (ion.height_at(number as f64 * CYCLE) * ion.top_share(), ion))
                .collect();
            heights.sort_by(|a, b| b.0.total_cmp(&a.0));
            cycle.picked = heights
                .iter()
                .take(settings.top_n.into())
                .filter(|entry| entry.0 > 1.5 * FLOOR)
                .map(|entry| entry.1)
                .collect();
            cycle
                .picked
                .iter()
                .for_each(|ion| free_from[ion.id as usize] = number + EXCLUSION);
            cycle.first_scan = scans + 1;
            scans += 1 + cycle.picked.len();
        }
        Self { injection, cycles }
    }

    pub fn spectrum_count(&self) -> usize {
        self.cycles.iter().map(|cycle| 1 + cycle.picked.len()).sum()
    }

    /// The spectra in order, a batch at a time, with what each MS2 spectrum really holds.
    pub fn batches(&self) -> impl Iterator<Item = (Vec<Spectrum>, Vec<TrueIsolation>)> {
        (0..self.cycles.len())
            .step_by(CYCLES_PER_BATCH)
            .map(|first| {
                let numbers = first..(first + CYCLES_PER_BATCH).min(self.cycles.len());
                let (spectra, truth): (Vec<_>, Vec<_>) = numbers
                    .into_par_iter()
                    .flat_map_iter(|number| self.record(number))
                    .unzip();
                (spectra, truth.concat())
            })
    }

    fn record(&self, number: usize) -> impl Iterator<Item = (Spectrum, Vec<TrueIsolation>)> {
        let (cycle, start) = (&self.cycles[number], number as f64 * CYCLE);
        let blank = move |step: usize, level: u8| {
            let (scan, rt) = (
                cycle.first_scan + step,
                start + CYCLE * step as f64 / (1 + cycle.picked.len()) as f64,
            );
            let polarity = Some(self.injection.settings.polarity);
            Spectrum {
                id: format!("scan={scan}").into(),
                scan: scan as u32,
                level,
                rt: Some(rt),
                polarity,
                ..Spectrum::default()
            }
        };
        let survey = Spectrum {
            peaks: survey::scan(self.injection, number, start, &cycle.present),
            ..blank(0, 1)
        };
        let fragments = cycle
            .picked
            .iter()
            .enumerate()
            .map(move |(step, ion)| self.fragment(ion, cycle, blank(step + 1, 2)));
        [(survey, Vec::new())].into_iter().chain(fragments)
    }

    fn fragment(
        &self,
        target: &Ion,
        cycle: &Cycle,
        blank: Spectrum,
    ) -> (Spectrum, Vec<TrueIsolation>) {
        let (injection, rt) = (self.injection, blank.time());
        let mut random = injection.random(Stream::Selection, blank.scan as usize);
        let mistakes = WRONG_ISOTOPE * target.analyte.mass / 1500.0;
        let isotope = if random.chance(mistakes) {
            1 + usize::from(random.chance(mistakes))
        } else {
            0
        };
        let error = injection.mass_error(rt, target.analyte.mz, target.mobility);
        let (mz, _) = Injection::measure(
            target.isotope_mz(isotope),
            target.height_at(rt) * target.top_share(),
            error,
            &mut random,
        );
        let selection = Selection {
            mz,
            charge: (!random.chance(NO_CHARGE)).then_some(target.analyte.charge),
            window: Some((mz - HALF_WINDOW, mz + HALF_WINDOW)),
            series: if injection.settings.etd {
                Series::Cz
            } else {
                Series::By
            },
        };
        let inside = |ion: &Ion| -> f64 {
            let isotopes = ion
                .analyte
                .envelope
                .iter()
                .enumerate()
                .filter(|&(isotope, _)| (ion.isotope_mz(isotope) - mz).abs() <= HALF_WINDOW);
            ion.height_at(rt) * isotopes.map(|(_, &share)| f64::from(share)).sum::<f64>()
        };
        let near = cycle.present.iter().filter(|ion| {
            (ion.analyte.mz - mz).abs() < 6.0
                && (ion.mobility - target.mobility).abs() <= 0.02 * target.mobility
        });
        let isolated: Vec<(&Ion, f64)> = near
            .map(|&ion| (ion, inside(ion)))
            .filter(|entry| entry.1 > 0.1 * FLOOR)
            .collect();
        let peaks = fragments::spectrum(
            injection,
            rt,
            &isolated,
            selection.series,
            &mut injection.random(Stream::Fragments, blank.scan as usize),
        );
        let truth = TrueIsolation::all(injection, &blank.id, target, &isolated);
        let mobility = Some(target.mobility as f32).filter(|&mobility| mobility > 0.0);
        (
            Spectrum {
                selection: Some(selection),
                peaks,
                mobility,
                ..blank
            },
            truth,
        )
    }
}
