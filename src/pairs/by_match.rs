//! Finds the forms of matched peptides, whose sequences say where each partner lies.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::features::{Features, follow_peak};
use super::ion::{self, Identity, Ion, Measured, Peak};
use super::labelling::{self, Labelled};
use super::scans::Scans;
use super::{Settings, ratio};
use crate::chem::peptide::Peptide;
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::reporters::Match;
use crate::spectra::Spectrum;

/// The null is measured on at most this many ions.
const NULL_SAMPLE: usize = 1000;
/// A warning is due if more than this share of the matches is left out for one fault.
const MAX_FAULTY_SHARE: f64 = 0.25;

/// Why a match gets no row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LeftOut {
    Unreadable,
    OtherLabels,
    SameMass,
    NoSignal,
}

impl LeftOut {
    fn reason(self) -> &'static str {
        match self {
            Self::Unreadable => "matches without a charge, an m/z, a time or a peptide in ProForma",
            Self::OtherLabels => "matches whose labels are not those of one channel",
            Self::SameMass => "matches whose peptide weighs the same in two channels",
            Self::NoSignal => "matches whose ion is not seen in MS1",
        }
    }

    fn cure(self) -> &'static str {
        match self {
            Self::Unreadable | Self::NoSignal => "Give db-search's matches of this very run",
            Self::OtherLabels | Self::SameMass => {
                "Give db-build and pair-quant the same --channel flags, and check them"
            }
        }
    }
}

/// An ion with the matches that point to it.
struct Matched {
    ion: Ion,
    identities: Vec<Identity>,
}

pub fn measure(
    matches: &[Match],
    ms2: &[Spectrum],
    features: &Features,
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Measured> {
    let outcomes: Vec<Result<Matched, LeftOut>> = matches
        .par_iter()
        .map(|found| locate(found, &ms2[found.spectrum], features, settings))
        .collect();
    let mut left_out = BTreeMap::new();
    let mut located = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(matched) => located.push(matched),
            Err(why) => *left_out.entry(why).or_default() += 1,
        }
    }
    report_left_out(&left_out, matches.len(), notes);

    let ions: Vec<Measured> = merge(located, features)
        .into_par_iter()
        .map(|Matched { ion, identities }| Measured {
            amounts: ratio::measure(&ion, &features.streams[ion.stream]),
            ion,
            identities,
        })
        .collect();
    hold_against_null(&ions, features, settings, notes);
    ions
}

fn locate(
    found: &Match,
    spectrum: &Spectrum,
    features: &Features,
    settings: &Settings,
) -> Result<Matched, LeftOut> {
    let psm = &found.psm;
    let time = spectrum
        .rt
        .filter(|_| psm.charge > 0 && found.raw_mz() > 0.0);
    let time = time.ok_or(LeftOut::Unreadable)?;
    let peptide: Peptide = psm.peptide.parse().map_err(|_| LeftOut::Unreadable)?;
    let Labelled {
        peptide,
        channel,
        pattern,
    } = labelling::take_apart(&peptide, &settings.channel).ok_or(LeftOut::OtherLabels)?;
    if !pattern.tells_channels_apart() {
        return Err(LeftOut::SameMass);
    }
    let stream = Scans::place_of(features.streams, spectrum.polarity, spectrum.faims_cv);
    let sulfur = peptide
        .residues
        .iter()
        .filter(|letter| b"CM".contains(letter));
    let mut ion = Ion {
        stream: stream.ok_or(LeftOut::NoSignal)?,
        charge: psm.charge,
        mobility: psm.mobility,
        sulfur: Some(sulfur.count() as f64),
        calibration: psm.precursor_mz - found.raw_mz(),
        forms: ion::forms(&pattern, channel, found.raw_mz(), psm.charge),
        anchor: channel,
        peak: Peak::default(),
    };
    ion.forms[channel].is_known = true;
    find_peak(&mut ion, time, features).ok_or(LeftOut::NoSignal)?;
    let identity = Identity {
        spectrum_id: psm.spectrum_id.clone(),
        rank: psm.rank,
        peptide: peptide.to_string().into(),
    };
    Ok(Matched {
        ion,
        identities: vec![identity],
    })
}

/// Finds the matched form's peak and the features that elute with it. The tallest is the anchor.
fn find_peak(ion: &mut Ion, time: f64, features: &Features) -> Option<()> {
    let scans = &features.streams[ion.stream];
    let matched = ion.anchor;
    // A spectrum is taken between two MS1 scans, so it may follow a feature's last.
    let times = [time, time - scans.interval(time)];
    let was_eluting = |peak: &Peak| times.iter().any(|&time| peak.covers(time));
    let mut own_first = [matched].into_iter().chain(0..ion.forms.len());
    let seed =
        own_first.find_map(|channel| Some((channel, features.of_form(ion, channel, was_eluting)?)));
    if let Some((channel, place)) = seed {
        ion.anchor = channel;
        ion.forms[channel].feature = Some(place);
        ion.peak = features.all[place].peak;
    } else {
        ion.peak = follow_peak(scans, ion.forms[matched].mz, ion.charge, ion.mobility, time)?;
    }
    features.add_partners(ion);
    if let Some((channel, place)) = features.tallest(ion) {
        ion.anchor = channel;
        ion.peak = features.all[place].peak;
    }
    for form in &mut ion.forms {
        form.is_known |= form.feature.is_some();
    }
    Some(())
}

/// Makes one ion of all that have the same forms and one peak. The tallest feature speaks for them.
fn merge(mut located: Vec<Matched>, features: &Features) -> Vec<Matched> {
    located.sort_by(|a, b| a.ion.lightest_mz().total_cmp(&b.ion.lightest_mz()));
    let tolerance = |ion: &Ion| features.streams[ion.stream].tolerance.at(ion.lightest_mz());
    let mut merged: Vec<Matched> = Vec::new();
    for mut next in located {
        let lowest = next.ion.lightest_mz() - tolerance(&next.ion);
        let near = merged.iter_mut().rev();
        let mut near = near.take_while(|earlier| earlier.ion.lightest_mz() >= lowest);
        let Some(same) =
            near.find(|earlier| is_one_peak(&earlier.ion, &next.ion, tolerance(&next.ion)))
        else {
            merged.push(next);
            continue;
        };
        let intensity = |ion: &Ion| {
            features
                .tallest(ion)
                .map(|(_, place)| features.intensity(place))
        };
        if intensity(&next.ion) > intensity(&same.ion) {
            std::mem::swap(&mut same.ion, &mut next.ion);
        }
        for (form, other) in same.ion.forms.iter_mut().zip(&next.ion.forms) {
            form.is_known |= other.is_known;
        }
        same.identities.append(&mut next.identities);
    }
    merged
}

fn is_one_peak(a: &Ion, b: &Ion, tolerance: f64) -> bool {
    let mut forms = a.forms.iter().zip(&b.forms);
    a.stream == b.stream
        && a.charge == b.charge
        && super::scans::same_mobility(a.mobility, b.mobility)
        && (a.peak.covers(b.peak.apex) || b.peak.covers(a.peak.apex))
        && forms.all(|(own, other)| (own.mz - other.mz).abs() <= tolerance)
}

fn report_left_out(left_out: &BTreeMap<LeftOut, usize>, matches: usize, notes: &mut Notes) {
    for (why, &count) in left_out {
        notes.skip(why.reason(), count);
        // With only lysine labelled, half of all tryptic peptides have no label.
        let max_share = match why {
            LeftOut::SameMass => 1.0 - MAX_FAULTY_SHARE,
            _ => MAX_FAULTY_SHARE,
        };
        if count as f64 > max_share * matches as f64 {
            notes.warn(format!(
                "{count} of {matches} are {}. {}",
                why.reason(),
                why.cure()
            ));
        }
    }
}

/// Looks for partners where none can be, and warns of a channel that has hardly more than that.
fn hold_against_null(
    ions: &[Measured],
    features: &Features,
    settings: &Settings,
    notes: &mut Notes,
) {
    let sample: Vec<&Measured> = thin(ions, NULL_SAMPLE).collect();
    let nulls: Vec<Vec<Option<f64>>> = sample
        .par_iter()
        .map(|one| ratio::measure(&one.ion.null(), &features.streams[one.ion.stream]))
        .collect();
    let mut all_in_null = 0;
    for (place, channel) in settings.channel.iter().enumerate() {
        let mut sought = 0;
        let mut found = 0;
        let mut in_null = 0;
        for (one, null) in sample.iter().zip(&nulls) {
            if one.ion.anchor != place {
                sought += 1;
                found += usize::from(one.amounts[place].is_some());
                in_null += usize::from(null[place].is_some());
            }
        }
        all_in_null += in_null;
        // The channel that is most often the anchor is seldom sought, and mostly for wrong matches.
        if sought * 2 >= sample.len() && ion::is_chance(found, in_null, sought) {
            notes.warn(format!(
                "only {found} of {sought} ions have a partner in {}, and chance gives {in_null}. \
                 Unless that sample is nearly empty, check its --channel",
                channel.label
            ));
        }
    }
    let sought = sample.len() * (settings.channel.len() - 1);
    let share = (sought > 0).then(|| all_in_null as f32 / sought as f32);
    notes.measure("share_of_partners_by_chance", share);
}
