//! One run's version of the sample: its amounts, its drift in time and its error in mass.

use std::f64::consts::TAU;

use super::sample::{Analyte, Sample};
use super::{FLOOR, Settings, Stream};
use crate::chem::isotopes::{CARBON_STEP, PEPTIDE_STEP};
use crate::numeric::random::Random;
use crate::tables::Text;

/// The log-normal deviation of an ion's amount from run to run.
const AMOUNT_NOISE: f64 = 0.1;

pub struct Injection<'a> {
    pub settings: &'a Settings,
    pub number: u32,
    pub name: Text,
    pub condition: &'static str,
    /// The analytes that are present.
    pub ions: Vec<Ion<'a>>,
    /// How much more or less of everything was injected.
    pub loading: f64,
    phases: [f64; 3],
}

pub struct Ion<'a> {
    pub id: u32,
    pub analyte: &'a Analyte,
    pub rt: f64,
    pub height: f64,
    pub mobility: f64,
}

impl Ion<'_> {
    /// The summed isotopes at a time: an exponential-Gaussian hybrid (Lan and Jorgenson, 2001).
    pub fn height_at(&self, rt: f64) -> f64 {
        let after = rt - self.rt;
        let spread = 2.0 * self.analyte.sigma.powi(2) + self.analyte.tail * after;
        if spread > 0.0 {
            self.height * (-after * after / spread).exp()
        } else {
            0.0
        }
    }

    /// The times between which the summed isotopes are above a level.
    pub fn above(&self, level: f64) -> Option<(f64, f64)> {
        let (depth, Analyte { sigma, tail, .. }) = ((self.height / level).ln(), self.analyte);
        let (middle, half) = (
            depth * tail / 2.0,
            ((depth * tail / 2.0).powi(2) + 2.0 * depth * sigma * sigma).sqrt(),
        );
        (depth > 0.0).then_some((self.rt + middle - half, self.rt + middle + half))
    }

    pub fn area(&self) -> f64 {
        let step = self.analyte.sigma / 2.0;
        (-10..40)
            .map(|i| self.height_at(self.rt + f64::from(i) * step))
            .sum::<f64>()
            * step
    }

    /// The tallest isotope's share of the ion.
    pub fn top_share(&self) -> f64 {
        self.analyte
            .envelope
            .iter()
            .copied()
            .fold(0.0, f32::max)
            .into()
    }

    pub fn isotope_mz(&self, isotope: usize) -> f64 {
        let steps = isotope as f64;
        let offset = match &self.analyte.peptide {
            None => steps * CARBON_STEP,
            Some(peptide)
                if isotope >= 2
                    && peptide
                        .residues
                        .iter()
                        .any(|residue| b"CM".contains(residue)) =>
            {
                steps * (PEPTIDE_STEP - 0.001)
            }
            Some(_) => steps * PEPTIDE_STEP,
        };
        self.analyte.mz + offset / f64::from(self.analyte.charge)
    }
}

impl<'a> Injection<'a> {
    /// Run `number` counts from 0.
    pub fn new(sample: &'a Sample, settings: &'a Settings, number: u32) -> Self {
        let mut random = settings.random(Stream::Injection).fork(number.into());
        let (condition, loading) = (["A", "B"][number as usize % 2], random.log_normal(0.15));
        let drift = settings.rt_drift.unwrap_or(settings.minutes / 60.0);
        let (offset, waves) = (
            random.between(-0.5, 0.5),
            [(); 2].map(|()| (random.between(0.5, 1.0), random.between(0.0, TAU))),
        );
        let warp = |rt: f64| {
            let turn = TAU * rt / settings.minutes;
            rt + drift
                * (offset
                    + 0.8 * waves[0].0 * (0.7 * turn + waves[0].1).sin()
                    + 0.25 * waves[1].0 * (2.1 * turn + waves[1].1).sin())
        };
        let ion = |(id, analyte): (u32, &'a Analyte)| {
            let mut own = random.fork(analyte.molecule);
            let rt = warp(analyte.rt) + 0.15 * analyte.sigma * own.normal();
            let mut own = own.fork(id.into());
            let amount = loading
                * own.log_normal(AMOUNT_NOISE)
                * if condition == "B" {
                    analyte.fold_change
                } else {
                    1.0
                };
            let mobility = if settings.mobility {
                analyte.mobility * own.log_normal(0.002)
            } else {
                0.0
            };
            Ion {
                id,
                analyte,
                rt,
                height: analyte.height * amount,
                mobility,
            }
        };
        let ions = (1..)
            .zip(&sample.analytes)
            .map(ion)
            .filter(|ion| ion.height > 0.0)
            .collect();
        let name = format!(
            "{condition}{:0digits$}",
            number / 2 + 1,
            digits = settings.runs.div_ceil(2).to_string().len()
        );
        Self {
            settings,
            number,
            name: name.into(),
            condition,
            ions,
            loading,
            phases: [(); 3].map(|()| random.between(0.0, TAU)),
        }
    }

    pub(super) fn random(&self, stream: Stream, key: usize) -> Random {
        self.settings
            .random(stream)
            .fork(self.number.into())
            .fork(key as u64)
    }

    /// The systematic mass error in ppm.
    pub fn mass_error(&self, rt: f64, mz: f64, mobility: f64) -> f64 {
        let with_time = (1.5 * TAU * rt / self.settings.minutes + self.phases[0]).sin();
        let with_mz = 0.6 * (mz / 300.0 + self.phases[1]).sin();
        let with_mobility = if mobility > 0.0 {
            0.6 * (5.0 * mobility + self.phases[2]).sin()
        } else {
            0.0
        };
        self.settings.mass_offset + self.settings.mass_drift * (with_time + with_mz + with_mobility)
    }

    /// A peak as it is recorded: weak peaks are the noisier in both m/z and height.
    pub fn measure(mz: f64, height: f64, error_ppm: f64, random: &mut Random) -> (f64, f64) {
        let weakness = (FLOOR / height).min(2.0);
        let scatter = (1.0 + 9.0 * weakness).sqrt() * random.normal();
        (
            mz * (1.0 + (error_ppm + scatter) * 1e-6),
            height * random.log_normal((0.01 + 0.09 * weakness).sqrt()),
        )
    }
}
