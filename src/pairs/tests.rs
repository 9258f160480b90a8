use super::labelling::{patterns, take_apart};
use super::*;
use crate::chem::isotopes::{self, PEPTIDE_STEP};
use crate::chem::labels::Channel;
use crate::chem::mass;
use crate::chem::peptide::Peptide;
use crate::numeric::random::Random;
use crate::spectra::{Peaks, Spectrum};
use crate::tables::psms::Psm;
use crate::testing::settings;

const SILAC: &str = "--channel SILAC-light --channel SILAC-heavy";
const DIMETHYL: &str =
    "--channel Dimethyl-light --channel Dimethyl-medium --channel Dimethyl-heavy";
const SCANS_PER_MINUTE: f64 = 60.0;
const APEX: f64 = 0.5;
const SIGMA: f64 = 0.06;
const FLOOR: f64 = 100.0;

fn channels(flags: &str) -> Vec<Channel> {
    settings::<Settings>(flags).channel
}

/// The peptide without labels, its channel, and the whole daltons that each channel adds.
fn taken_apart(peptide: &str, flags: &str) -> Option<String> {
    let labelled = take_apart(&peptide.parse().unwrap(), &channels(flags))?;
    let added = &labelled.pattern.0;
    Some(format!(
        "{} {} {added:.0?}",
        labelled.peptide, labelled.channel
    ))
}

#[test]
fn a_match_tells_its_channel_and_its_partners() {
    for (peptide, flags, expected) in [
        ("AKM[Oxidation]R", SILAC, "AKM[Oxidation]R 0 [-0, 18]"),
        ("AK[+8.0142]R[Label:13C(6)15N(4)]", SILAC, "AKR 1 [-0, 18]"),
        ("AK[Acetyl]", SILAC, "AK[Acetyl] 0 [-0, 8]"),
        ("AK[Acetyl][+8.0142]", SILAC, "AK[Acetyl] 1 [-0, 8]"),
        ("[Dimethyl]-AK[Dimethyl]", DIMETHYL, "AK 0 [56, 64, 72]"),
        (
            "[Acetyl]-AK[Dimethyl:2H(4)]",
            DIMETHYL,
            "[Acetyl]-AK 1 [28, 32, 36]",
        ),
    ] {
        assert_eq!(taken_apart(peptide, flags).unwrap(), expected);
    }
    assert_eq!(taken_apart("AK[+8.0142]R", SILAC), None);
    assert_eq!(taken_apart("[Dimethyl]-AK[Dimethyl:2H(4)]", DIMETHYL), None);
    assert_eq!(taken_apart("AK", DIMETHYL), None);
}

#[test]
fn every_sum_of_labels_is_tried_once() {
    let gaps = |flags: &str| -> Vec<f64> {
        let all = patterns(&channels(flags), 2).into_iter();
        all.map(|pattern| (pattern.0[1] - pattern.0[0]).round())
            .collect()
    };
    assert_eq!(gaps(SILAC), [8.0, 10.0, 16.0, 18.0, 20.0]);
    assert_eq!(gaps(DIMETHYL), [4.0, 8.0]);
}

/// A doubly charged ion that elutes as a Gaussian.
#[derive(Clone, Copy)]
struct Eluting {
    mz: f64,
    height: f64,
    apex: f64,
}

impl Eluting {
    fn new(peptide: &str, added: f64, height: f64) -> Self {
        let peptide: Peptide = peptide.parse().unwrap();
        let mz = mass::mz(peptide.mass() + added, 2);
        Self {
            mz,
            height,
            apex: APEX,
        }
    }

    fn area(&self) -> f64 {
        self.height * SIGMA * std::f64::consts::TAU.sqrt()
    }

    fn feature(&self) -> Feature {
        Feature {
            mz: self.mz,
            charge: Some(2),
            rt_start: self.apex - 3.0 * SIGMA,
            rt_apex: self.apex,
            rt_end: self.apex + 3.0 * SIGMA,
            intensity: self.area() as f32,
            ..Feature::default()
        }
    }
}

/// A minute of scans with 3% of noise, which lose what is under the floor.
fn run_of(ions: &[Eluting], seed: u64) -> Run {
    let mut random = Random::new(seed);
    let mut run = Run::default();
    for scan in 0..SCANS_PER_MINUTE as u32 {
        let time = f64::from(scan) / SCANS_PER_MINUTE;
        let mut peaks = Peaks::default();
        for noise in 0..10 {
            peaks.push(
                200.0 + f64::from(noise) + random.between(0.0, 0.9),
                FLOOR as f32,
            );
        }
        for ion in ions {
            let height = ion.height * (-0.5 * ((time - ion.apex) / SIGMA).powi(2)).exp();
            for (isotope, share) in (0..).zip(isotopes::envelope(2.0 * ion.mz, Some(0.0))) {
                let height = height * f64::from(share) * random.log_normal(0.03);
                if height > FLOOR {
                    peaks.push(
                        ion.mz + f64::from(isotope) * PEPTIDE_STEP / 2.0,
                        height as f32,
                    );
                }
            }
        }
        peaks.sort();
        run.ms1.push(Spectrum {
            level: 1,
            rt: Some(time),
            peaks,
            ..Spectrum::default()
        });
    }
    run.ms2.push(Spectrum {
        level: 2,
        rt: Some(APEX - SIGMA),
        ..Spectrum::default()
    });
    run
}

fn match_of(peptide: &str) -> Match {
    let psm = Psm {
        peptide: peptide.into(),
        precursor_mz: Eluting::new(peptide, 0.0, 0.0).mz,
        charge: 2,
        ..Psm::default()
    };
    Match { spectrum: 0, psm }
}

fn measured(
    run: &Run,
    found: &[Eluting],
    matches: Option<&[Match]>,
    flags: &str,
) -> Vec<Wide<Pair>> {
    let features: Vec<Feature> = found.iter().map(Eluting::feature).collect();
    let inputs = Inputs {
        name: &"a".into(),
        run,
        features: &features,
        matches,
    };
    let settings = settings(&format!("{flags} --mz-tol 10ppm"));
    quantify(&inputs, &settings, &mut Notes::default()).unwrap()
}

#[track_caller]
fn assert_areas(row: &Wide<Pair>, forms: &[Eluting], max_error: f64) {
    assert_eq!(row.cells.len(), forms.len(), "{row:?}");
    for (&(_, area), form) in row.cells.iter().zip(forms) {
        let error = (f64::from(area) / form.area()).log2();
        assert!(error.abs() < max_error, "{row:?} is off by {error}");
    }
}

const PEPTIDE: &str = "ELVISLIVESK";
const HEAVY_PEPTIDE: &str = "ELVISLIVESK[Label:13C(6)15N(2)]";
const HEAVY_K: f64 = 8.014_199;

#[test]
fn a_form_has_its_area_with_or_without_a_feature() {
    let mut random = Random::new(1);
    for seed in 0..20 {
        let light = Eluting::new(PEPTIDE, 0.0, 2e4);
        let heavy = Eluting::new(PEPTIDE, HEAVY_K, 2e4 * random.between(-4.5, 4.5).exp2());
        let run = run_of(&[light, heavy], seed);
        for found in [&[light, heavy][..], &[light], &[heavy], &[]] {
            let rows = measured(&run, found, Some(&[match_of(PEPTIDE)]), SILAC);
            // The area of a weak anchor lacks what is under the floor.
            assert_areas(&rows[0], &[light, heavy], 0.25);
            let [(_, first), (_, second)] = rows[0].cells[..] else {
                unreachable!()
            };
            let error = f64::from(second / first) / (heavy.height / light.height);
            assert!(error.log2().abs() < 0.06, "{error}");
        }
    }
}

#[test]
fn the_matches_of_both_forms_share_one_pair() {
    let forms = [
        Eluting::new(PEPTIDE, 0.0, 1e5),
        Eluting::new(PEPTIDE, HEAVY_K, 3e5),
    ];
    let matches = [match_of(PEPTIDE), match_of(HEAVY_PEPTIDE)];
    let rows = measured(&run_of(&forms, 1), &forms, Some(&matches), SILAC);
    assert_eq!(rows.len(), 2);
    assert_eq!(rows[0], rows[1]);
    assert_eq!(rows[0].row.peptide.as_deref(), Some(PEPTIDE));
}

#[test]
fn an_absent_partner_stays_empty_whatever_lies_in_its_place() {
    let light = Eluting::new(PEPTIDE, 0.0, 1e5);
    let late = Eluting {
        apex: APEX + 2.5 * SIGMA,
        ..Eluting::new(PEPTIDE, HEAVY_K, 1e5)
    };
    let starts_earlier = Eluting::new(PEPTIDE, HEAVY_K - PEPTIDE_STEP, 1e5);
    let starts_later = Eluting::new(PEPTIDE, HEAVY_K + PEPTIDE_STEP, 1e5);
    for other in [light, late, starts_earlier, starts_later] {
        let ions = [light, other];
        let rows = measured(&run_of(&ions, 1), &ions, Some(&[match_of(PEPTIDE)]), SILAC);
        assert_eq!(rows[0].cells.len(), 1, "{}", other.mz);
    }
}

#[test]
fn another_ion_on_one_isotope_does_not_move_the_ratio() {
    let forms = [
        Eluting::new(PEPTIDE, 0.0, 1e5),
        Eluting::new(PEPTIDE, HEAVY_K, 2e4),
    ];
    let other = Eluting::new(PEPTIDE, HEAVY_K + 2.0 * PEPTIDE_STEP, 1e5);
    let run = run_of(&[forms[0], forms[1], other], 1);
    let rows = measured(&run, &forms, Some(&[match_of(PEPTIDE)]), SILAC);
    assert_areas(&rows[0], &forms, 0.05);
}

#[test]
fn tails_and_deuterium_leave_three_close_forms_their_areas() {
    const LONG: &str = "[Dimethyl]-ELVISLIVESELVISLIVESR";
    let form = |added: f64, height: f64, scans_early: f64| Eluting {
        apex: APEX - scans_early / SCANS_PER_MINUTE,
        ..Eluting::new(LONG, added, height)
    };
    let forms = [
        form(0.0, 4e5, 0.0),
        form(4.025_107, 1e5, 2.5),
        form(8.044_37, 2e5, 4.0),
    ];
    let run = run_of(&forms, 1);
    let rows = measured(&run, &forms[..1], Some(&[match_of(LONG)]), DIMETHYL);
    assert_areas(&rows[0], &forms, 0.08);

    let by_mass = measured(&run, &forms, None, DIMETHYL);
    assert_eq!(by_mass.len(), 1);
    assert_areas(&by_mass[0], &forms, 0.08);

    let two = &forms[1..];
    assert!(measured(&run_of(two, 1), two, None, DIMETHYL).is_empty());

    let alone = &forms[..1];
    let rows = measured(&run_of(alone, 1), alone, Some(&[match_of(LONG)]), DIMETHYL);
    assert_areas(&rows[0], alone, 0.05);
}
