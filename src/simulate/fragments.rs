//! Fragment spectra of everything in an isolation window.

use super::injection::{Injection, Ion};
use super::survey::{Signal, resolve};
use super::{FLOOR, Stream};
use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::{self, AMMONIA, PROTON, WATER};
use crate::chem::peptide::{Peptide, Series};
use crate::numeric::random::Random;
use crate::spectra::Peaks;

/// Ions are gathered for longer in MS2, so weaker peaks show.
const FRAGMENT_FLOOR: f64 = FLOOR / 4.0;
const NOISE_PEAKS: usize = 70;

/// `isolated` holds each ion with its height inside the window.
pub fn spectrum(
    injection: &Injection,
    rt: f64,
    isolated: &[(&Ion, f64)],
    series: Series,
    random: &mut Random,
) -> Peaks {
    let settings = injection.settings;
    let mut signals: Vec<Signal> = Vec::new();
    for &(ion, height) in isolated {
        // A molecule breaks the same way every time.
        let mut own = settings
            .random(Stream::Pattern)
            .fork(ion.analyte.molecule)
            .fork(ion.analyte.charge.into());
        let pattern = match &ion.analyte.peptide {
            Some(peptide) => peptide_pattern(peptide, ion.analyte.charge, series, &mut own),
            None => (0..12)
                .map(|_| {
                    (
                        ion.analyte.mz * own.between(0.2, 0.98),
                        1,
                        own.log_normal(1.2),
                    )
                })
                .collect(),
        };
        let scale =
            height * own.log_normal(0.5) / pattern.iter().map(|fragment| fragment.2).sum::<f64>();
        for (singly, charge, weight) in pattern {
            let envelope = averagine(singly);
            for (isotope, share) in (0..3).zip(envelope) {
                let mz = mass::mz(singly - PROTON + f64::from(isotope) * PEPTIDE_STEP, charge);
                let height = scale * weight * f64::from(share / envelope[0]) * 0.6f64.powi(isotope);
                if height > 0.3 * FRAGMENT_FLOOR {
                    let (mz, height) =
                        Injection::measure(mz, height, injection.mass_error(rt, mz, 0.0), random);
                    signals.push((mz, height, 0.0));
                }
            }
        }
    }
    for _ in 0..NOISE_PEAKS {
        // Chemical noise has the mass defect of organic ions, so it can pass for fragments.
        let nominal = (110.0 + 1200.0 * random.unit().powi(2)).round();
        signals.push((
            nominal * 1.0005 + 0.035 * random.normal(),
            FRAGMENT_FLOOR * (0.8 * random.normal().abs()).exp(),
            0.0,
        ));
    }
    if settings.low_resolution {
        signals
            .iter_mut()
            .for_each(|signal| signal.0 += 0.09 * random.normal());
        resolve(signals, |_| 0.5, FRAGMENT_FLOOR)
    } else {
        resolve(
            signals,
            |mz| mz / (30_000.0 * (200.0 / mz).sqrt()),
            FRAGMENT_FLOOR,
        )
    }
}

/// Each fragment's singly charged m/z, its charge and its relative height.
fn peptide_pattern(
    peptide: &Peptide,
    charge: u8,
    series: Series,
    random: &mut Random,
) -> Vec<(f64, u8, f64)> {
    let (length, mut pattern) = (peptide.residues.len() as f64, Vec::new());
    for (bond, (front, back)) in peptide.ladder(series).into_iter().enumerate() {
        let place = (bond + 1) as f64 / length;
        let proline = match (peptide.residues[bond + 1], series) {
            (b'P', Series::By) => 4.0,
            (b'P', Series::Cz) => 0.0,
            _ => 1.0,
        };
        let ease = proline * random.log_normal(0.9);
        let front_weight = if bond == 0 {
            0.0
        } else {
            0.8 * (-3.0 * place).exp()
        };
        for (singly, weight) in [
            (front, front_weight),
            (back, 0.15 + 4.0 * place * (1.0 - place)),
        ] {
            let weight = ease * weight * random.log_normal(0.7);
            let doubled = charge >= 3 && singly > 700.0 && random.chance(0.5);
            pattern.push((singly, 1 + u8::from(doubled), weight));
            if series == Series::By && random.chance(0.25) {
                pattern.push((
                    singly - if random.chance(0.5) { WATER } else { AMMONIA },
                    1,
                    0.3 * weight,
                ));
            }
        }
    }
    // Internal fragments, which no search looks for.
    let masses = peptide.residue_masses();
    for _ in 0..masses.len() / 2 {
        let start = 1 + random.below(masses.len() - 4);
        pattern.push((
            masses[start..start + 2 + random.below(2)]
                .iter()
                .sum::<f64>()
                + PROTON,
            1,
            0.5 * random.log_normal(1.0),
        ));
    }
    pattern
}
