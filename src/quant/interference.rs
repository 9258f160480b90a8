//! Takes from a spectrum's reporter ions what the other ions in its isolation window added.
//!
//! Those are taken to be labelled like the plex as a whole, its *background*, and so draw every ratio
//! towards the background's. The precursor's purity says how much of the signal is theirs (Savitski
//! et al., Journal of Proteome Research 12:3586, 2013).

use super::channels::Channel;
use super::profiles::Profiles;
use crate::error::Result;
use crate::tables::quantities::Amount;

/// Purity is a rough measure, so no more than this share of a spectrum, or of any one of its reporter
/// ions, is taken away. A rule of thumb.
const MAX_REMOVED: f64 = 0.5;
/// Subtracting the background widens noise as it widens true ratios. So a spectrum is corrected by
/// the degree to which it differs from the background, and by half at this coefficient of variation:
/// a few times the noise of reporter ions. A rule of thumb.
const HALF_CORRECTED_VARIATION: f64 = 0.2;

/// The places of the profiles are channels. Returns how many profiles had any interference.
pub fn remove(profiles: &mut Profiles, channels: &[Channel]) -> Result<usize> {
    let affected = profiles
        .all
        .iter()
        .filter(|one| one.interference > 0.0)
        .count();
    if affected > 0 {
        let background = background(profiles, channels)?;
        profiles.update(&|amounts, interference| {
            if interference > 0.0 {
                subtract(amounts, interference, &background);
            }
        })?;
    }
    Ok(affected)
}

fn total(amounts: &[Amount]) -> f64 {
    amounts.iter().map(|amount| amount.value()).sum()
}

/// Each channel's mean share of the spectra of its plex.
fn background(profiles: &Profiles, channels: &[Channel]) -> Result<Vec<f64>> {
    let mut shares = vec![0.0; channels.len()];
    // There are no more plexes than channels.
    let mut spectra_by_plex = vec![0.0; channels.len()];
    for profile in &profiles.all {
        let amounts = profiles.amounts(profile)?;
        let total = total(&amounts);
        for amount in amounts.iter() {
            let share = amount.value() / total;
            shares[amount.place()] += share;
            spectra_by_plex[channels[amount.place()].block] += share;
        }
    }
    for (share, channel) in shares.iter_mut().zip(channels) {
        *share /= f64::max(spectra_by_plex[channel.block], 1.0);
    }
    Ok(shares)
}

fn subtract(amounts: &mut [Amount], interference: f32, background: &[f64]) {
    let total = total(amounts);
    let variance = variance_around(background, amounts, total);
    let degree = variance / (variance + HALF_CORRECTED_VARIATION.powi(2));
    let foreign = degree * f64::from(interference).min(MAX_REMOVED) * total;
    for amount in amounts {
        let removed = foreign * background[amount.place()] / amount.value();
        *amount = amount.times(1.0 - removed.min(MAX_REMOVED));
    }
}

/// The variance of the channels' shares relative to the background's. A channel counts by its share
/// of the background, so that the noise in an empty one does not. A missing amount counts as 0.
fn variance_around(background: &[f64], amounts: &[Amount], total: f64) -> f64 {
    let square = |amount: &Amount| (amount.value() / total).powi(2) / background[amount.place()];
    let mean_square: f64 = amounts.iter().map(square).sum();
    (mean_square - 1.0).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::SampleType;
    use crate::numeric::random::Random;
    use crate::quant::Profile;

    /// A spectrum's intensities once corrected, in a plex whose last channel is loaded twice.
    fn corrected(intensities: [f64; 3], interference: f32) -> Vec<f64> {
        let channels = [0, 1, 2].map(|index| Channel {
            entry: index,
            column: index,
            block: 0,
            sample_type: SampleType::Sample,
        });
        let mut profiles = vec![Profile::of([(0, 1.0), (1, 1.0), (2, 2.0)]); 200];
        profiles[0] = Profile {
            interference,
            ..Profile::of(intensities.into_iter().enumerate())
        };
        let mut profiles = Profiles::of(profiles);
        remove(&mut profiles, &channels).unwrap();
        let amounts = profiles.amounts(&profiles.all[0]).unwrap();
        amounts.iter().map(|amount| amount.value()).collect()
    }

    #[test]
    fn a_tenfold_change_is_restored_and_noise_is_not_widened() {
        // 100 : 10 : 20, with 5 : 5 : 10 of background.
        let changed = corrected([105.0, 15.0, 30.0], 20.0 / 150.0);
        assert!(
            (9.5..10.5).contains(&(changed[0] / changed[1])),
            "{changed:?}"
        );

        let noisy = corrected([102.0, 98.0, 200.0], 0.4);
        assert!(noisy[0] / noisy[1] < 1.042, "{noisy:?}");
    }

    #[test]
    fn no_reporter_ion_grows_or_loses_more_than_half() {
        let mut random = Random::new(5);
        for step in 0..=100 {
            let before = [(); 3].map(|()| (8.0 * random.normal()).exp());
            let after = corrected(before, step as f32 / 100.0);
            for (before, after) in before.iter().zip(after) {
                assert!((0.499..1.001).contains(&(after / before)));
            }
        }
    }
}
