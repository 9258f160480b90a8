//! The tables that say what a simulated run really holds, and feature tables made straight from that.

mod amounts;

pub use self::amounts::{TrueIonAmount, TrueProteinAmount};
use super::injection::Injection;
use super::ion::ElutingIon;
use super::isolation::Isolation;
use super::{NOISE_FLOOR, Purpose, overlap};
use crate::chem::peptide::Peptide;
use crate::tables::features::Feature;
use crate::tables::{Text, row};

/// The share of the ions that a simulated feature table lacks.
const MISSING_SHARE: f64 = 0.2;
/// The relative standard deviation of m/z in such a table: 1.5 ppm.
const FEATURE_MZ_SCATTER: f64 = 1.5e-6;
/// A feature starts one width at half height before its apex, and ends this many after it.
const FEATURE_TAIL_WIDTHS: f64 = 1.5;
/// An ion counts as overlapped from this share of other ions' signal on.
const OVERLAPPED_SHARE: f64 = 0.1;

row! {
    /// An ion in a simulated run.
    TrueIon in "truth" requires [ion_id] {
        /// The run's name.
        run: Text,
        /// The same in every run. In simulated feature tables it is the `feature_id`.
        ion_id: u32,
        /// True monoisotopic m/z.
        mz: f64,
        /// The charge.
        charge: u8,
        /// Time of the apex in this run.
        rt: f64,
        /// Width at half height.
        fwhm: f32,
        /// Mobility, if simulated.
        mobility: Option<f32>,
        /// Area over all isotopes.
        intensity: f32,
        /// Height of the tallest isotope over the noise floor.
        over_floor: f32,
        /// The systematic mass error at the apex.
        mass_error_ppm: f32,
        /// The modified peptide in ProForma.
        peptide: Option<Text>,
        /// Its bare residues.
        sequence: Option<Text>,
        /// The protein that it came from; empty if it is in no database.
        protein: Option<Text>,
        /// Condition B over condition A.
        fold_change: f32,
        /// The factor on all of this run's amounts.
        loading: f32,
    }
}

row! {
    /// The further columns of an ion in a simulated run.
    TrueIonDetails in "truth" requires [overlap] {
        /// Other ions' share of the signal at the worst of its main isotopes.
        overlap: f32,
        /// Whether that is a tenth or more.
        is_overlapped: bool,
        /// Its SILAC or dimethyl label.
        label: Option<Text>,
        /// The same for the ions that differ only in that label.
        pair_id: Option<u32>,
    }
}

row! {
    /// An ion in a simulated MS2 spectrum.
    TrueIsolation in "truth_spectra" requires [ion_id] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The ion.
        ion_id: u32,
        /// Its bare residues.
        sequence: Option<Text>,
        /// Whether the instrument aimed at it.
        is_selected: bool,
        /// Its share of all that was isolated.
        share: f32,
    }
}

impl TrueIon {
    /// A row for each ion of the run.
    pub(super) fn all(injection: &Injection) -> Vec<Self> {
        let ions = injection.ions.iter();
        ions.map(|ion| Self::of(ion, injection)).collect()
    }

    fn of(ion: &ElutingIon, injection: &Injection) -> Self {
        let analyte = ion.analyte;
        let molecule = &analyte.molecule;
        let peptide = molecule.peptide.as_ref();
        Self {
            run: injection.name.clone(),
            ion_id: ion.id,
            mz: analyte.mz,
            charge: analyte.charge,
            rt: ion.rt,
            fwhm: ion.fwhm() as f32,
            mobility: ion.reported_mobility(),
            intensity: ion.area() as f32,
            over_floor: (ion.height * ion.top_isotope_share() / NOISE_FLOOR) as f32,
            mass_error_ppm: injection.mass_error_ppm(ion.rt, analyte.mz, ion.mobility) as f32,
            peptide: peptide.map(Peptide::to_string).map(Text::from),
            sequence: sequence(ion),
            protein: molecule.protein.clone(),
            fold_change: molecule.fold_change as f32,
            loading: injection.loading as f32,
        }
    }
}

impl TrueIonDetails {
    /// A row for each ion of the run.
    pub(super) fn all(injection: &Injection) -> Vec<Self> {
        let ions = injection.ions.iter().zip(overlap::shares(injection));
        ions.map(|(ion, overlap)| Self {
            overlap: overlap as f32,
            is_overlapped: overlap >= OVERLAPPED_SHARE,
            label: ion.analyte.form.map(|form| form.label.to_string().into()),
            pair_id: ion.analyte.form.map(|form| form.pair_id),
        })
        .collect()
    }
}

impl TrueIsolation {
    /// A row for each ion that a spectrum's isolation window let through.
    pub(super) fn all(run: &Text, spectrum_id: &Text, isolation: &Isolation) -> Vec<Self> {
        let precursors = isolation.precursors.iter();
        let total: f64 = precursors.clone().map(|precursor| precursor.height).sum();
        precursors
            .map(|precursor| Self {
                run: run.clone(),
                spectrum_id: spectrum_id.clone(),
                ion_id: precursor.ion.id,
                sequence: sequence(precursor.ion),
                is_selected: precursor.ion.id == isolation.target.id,
                share: (precursor.height / total) as f32,
            })
            .collect()
    }
}

fn sequence(ion: &ElutingIon) -> Option<Text> {
    let peptide = ion.analyte.molecule.peptide.as_ref()?;
    Some(peptide.sequence().into())
}

/// The table that a feature finder might give of a calibrated run.
pub fn feature_table(injection: &Injection) -> Vec<Feature> {
    let mut random = injection.random(Purpose::FeatureTable, 0);
    let polarity = injection.settings.polarity;
    let mut features = Vec::new();
    for ion in &injection.ions {
        let mz = ion.analyte.mz * (1.0 + FEATURE_MZ_SCATTER * random.normal());
        if random.chance(MISSING_SHARE) {
            continue;
        }
        let charge = ion.analyte.charge;
        let fwhm = ion.fwhm();
        features.push(Feature {
            run: injection.name.clone(),
            feature_id: ion.id,
            mz,
            charge: Some(charge),
            polarity: Some(polarity),
            mass: Some(polarity.neutral_mass(mz, charge)),
            rt_start: ion.rt - fwhm,
            rt_apex: ion.rt,
            rt_end: ion.rt + FEATURE_TAIL_WIDTHS * fwhm,
            intensity: ion.area() as f32,
            mobility: ion.reported_mobility(),
            ..Feature::default()
        });
    }
    features
}
