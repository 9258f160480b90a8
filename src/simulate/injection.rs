//! One run's version of the sample: its amounts, its drift in time and its error in mass.

use std::f64::consts::TAU;

use super::ion::ElutingIon;
use super::mixture::{Mixture, numbered};
use super::sample::{Analyte, Sample};
use super::{NO_MOBILITY, Purpose, Settings, fractions};
use crate::numeric::random::Random;
use crate::tables::Text;

/// Log-normal deviations from run to run: of the whole amount injected, and of each ion's own amount
/// and mobility.
const LOADING_NOISE: f64 = 0.15;
const AMOUNT_NOISE: f64 = 0.1;
const MOBILITY_NOISE: f64 = 0.002;
/// The standard deviation of an apex from the run's drift, in units of its peak's `sigma`.
const RT_NOISE: f64 = 0.15;
/// Unless it is set, the drift in time is the gradient's length over this.
const GRADIENT_PER_DRIFT: f64 = 60.0;

pub struct Injection<'a> {
    pub settings: &'a Settings,
    /// Counts the study's runs from 0.
    number: u32,
    /// Its mixture's name, and then its fraction if it has one: `B03` or `B03_F2`.
    pub name: Text,
    pub mixture: Mixture,
    /// Counts from 1.
    pub fraction: Option<u32>,
    /// How much more or less of everything was injected.
    pub loading: f64,
    /// The analytes that are present, by rising id.
    pub ions: Vec<ElutingIon<'a>>,
    mass_drift: MassDrift,
}

impl<'a> Injection<'a> {
    /// Run `number` counts from 0.
    pub fn new(sample: &'a Sample, settings: &'a Settings, number: u32) -> Self {
        let mixture = Mixture::new(settings, number / settings.fraction_count());
        let fraction = settings.fractions.map(|count| number % count + 1);
        let name = match fraction {
            Some(fraction) => {
                let prefix = format!("{}_F", mixture.name);
                numbered(&prefix, fraction, settings.fraction_count())
            }
            None => mixture.name.clone(),
        };

        let mut random = settings.random(Purpose::Injection).fork(number.into());
        let loading = random.log_normal(LOADING_NOISE);
        let time_drift = TimeDrift::draw(settings, &mut random);
        let for_ions = random.clone();
        let mut injection = Self {
            settings,
            number,
            name,
            mixture,
            fraction,
            loading,
            ions: Vec::new(),
            mass_drift: MassDrift::draw(&mut random),
        };
        for (id, analyte) in (1..).zip(&sample.analytes) {
            let ion = injection.elute(id, analyte, &time_drift, &for_ions);
            if ion.height > 0.0 {
                injection.ions.push(ion);
            }
        }
        injection
    }

    fn elute(
        &self,
        id: u32,
        analyte: &'a Analyte,
        time_drift: &TimeDrift,
        random: &Random,
    ) -> ElutingIon<'a> {
        // All charges of a molecule elute together, but each has its own noise in height.
        let mut for_molecule = random.fork(analyte.molecule.id);
        let jitter = RT_NOISE * analyte.elution.sigma * for_molecule.normal();
        // Its labelled forms are sprayed together, and share that noise.
        let noise_id = analyte.form.map_or(id, |form| form.pair_id);
        let mut for_ion = for_molecule.fork(noise_id.into());
        let amount = self.loading * for_ion.log_normal(AMOUNT_NOISE) * self.level_of(analyte);
        let mobility = if self.settings.mobility {
            analyte.mobility * for_ion.log_normal(MOBILITY_NOISE)
        } else {
            NO_MOBILITY
        };
        ElutingIon {
            id,
            analyte,
            rt: time_drift.applied_to(analyte.elution.rt) + jitter,
            height: analyte.height * amount,
            mobility,
        }
    }

    /// How much of an analyte is in this run's vial, relative to the whole of condition A.
    fn level_of(&self, analyte: &Analyte) -> f64 {
        let molecule = &analyte.molecule;
        let mixture = &self.mixture;
        let level = mixture.level_of(analyte) * mixture.plex_effect(molecule, self.settings);
        match self.fraction {
            Some(fraction) => {
                level * fractions::share(molecule, fraction, mixture.number, self.settings)
            }
            None => level,
        }
    }

    /// The random numbers for one `item` of this run, such as a scan, whichever thread makes it.
    pub(super) fn random(&self, purpose: Purpose, item: usize) -> Random {
        let for_run = self.settings.random(purpose).fork(self.number.into());
        for_run.fork(item as u64)
    }

    /// The systematic part of the error in m/z.
    pub fn mass_error_ppm(&self, rt: f64, mz: f64, mobility: f64) -> f64 {
        let settings = self.settings;
        let waves = self.mass_drift.at(rt, settings.minutes, mz, mobility);
        settings.mass_offset + settings.mass_drift * waves
    }
}

/// How a run's times differ from the sample's: by an offset, a slow wave and a weaker, fast one.
struct TimeDrift {
    gradient_minutes: f64,
    /// The unit of the offset and of the waves' amplitudes.
    scale_minutes: f64,
    offset: f64,
    slow: Wave,
    fast: Wave,
}

impl TimeDrift {
    const SLOW_AMPLITUDE: f64 = 0.8;
    const SLOW_PERIODS: f64 = 0.7;
    const FAST_AMPLITUDE: f64 = 0.25;
    const FAST_PERIODS: f64 = 2.1;

    fn draw(settings: &Settings, random: &mut Random) -> Self {
        let default_scale = settings.minutes / GRADIENT_PER_DRIFT;
        Self {
            gradient_minutes: settings.minutes,
            scale_minutes: settings.rt_drift.unwrap_or(default_scale),
            offset: random.between(-0.5, 0.5),
            slow: Wave::draw(Self::SLOW_AMPLITUDE, Self::SLOW_PERIODS, random),
            fast: Wave::draw(Self::FAST_AMPLITUDE, Self::FAST_PERIODS, random),
        }
    }

    fn applied_to(&self, rt: f64) -> f64 {
        let angle = TAU * rt / self.gradient_minutes;
        rt + self.scale_minutes * (self.offset + self.slow.at(angle) + self.fast.at(angle))
    }
}

/// A sine wave along the gradient.
struct Wave {
    amplitude: f64,
    /// How many the gradient holds.
    periods: f64,
    phase: f64,
}

impl Wave {
    fn draw(max_amplitude: f64, periods: f64, random: &mut Random) -> Self {
        Self {
            amplitude: max_amplitude * random.between(0.5, 1.0),
            periods,
            phase: random.between(0.0, TAU),
        }
    }

    /// `angle` makes one full turn over the gradient.
    fn at(&self, angle: f64) -> f64 {
        self.amplitude * (self.periods * angle + self.phase).sin()
    }
}

/// How a run's mass error wanders: a sine wave each in time, m/z and mobility.
struct MassDrift {
    time_phase: f64,
    mz_phase: f64,
    mobility_phase: f64,
}

impl MassDrift {
    const PERIODS_PER_GRADIENT: f64 = 1.5;
    const MZ_PER_RADIAN: f64 = 300.0;
    const RADIANS_PER_MOBILITY: f64 = 5.0;
    /// Of the waves in m/z and in mobility. That in time has 1.
    const LESSER_AMPLITUDE: f64 = 0.6;

    fn draw(random: &mut Random) -> Self {
        Self {
            time_phase: random.between(0.0, TAU),
            mz_phase: random.between(0.0, TAU),
            mobility_phase: random.between(0.0, TAU),
        }
    }

    /// The sum of the waves.
    fn at(&self, rt: f64, gradient_minutes: f64, mz: f64, mobility: f64) -> f64 {
        let time_angle = Self::PERIODS_PER_GRADIENT * TAU * rt / gradient_minutes;
        let mz_angle = mz / Self::MZ_PER_RADIAN;
        let mut sum = (time_angle + self.time_phase).sin();
        sum += Self::LESSER_AMPLITUDE * (mz_angle + self.mz_phase).sin();
        if mobility != NO_MOBILITY {
            let mobility_angle = Self::RADIANS_PER_MOBILITY * mobility;
            sum += Self::LESSER_AMPLITUDE * (mobility_angle + self.mobility_phase).sin();
        }
        sum
    }
}
