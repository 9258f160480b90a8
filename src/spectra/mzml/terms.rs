//! The terms of controlled vocabularies that are read and written.
//!
//! mzML states a fact with a term of the PSI-MS vocabulary (`psi-ms.obo`, from
//! <https://github.com/HUPO-PSI/psi-ms-CV>), and its unit with one of PSI-MS or of the Unit
//! Ontology (UO). A term's *accession*, such as `MS:1000511`, identifies it. Its name is for people.
//! The terms for analysers and for ways to fragment come from mzdata.

use std::fmt::{self, Display};

use mzdata::meta::{DissociationMethodTerm as Dissociation, MassAnalyzerTerm};

use crate::spectra::Analyser;

/// What the accessions of PSI-MS start with.
pub const PSI_MS_PREFIX: &str = "MS:";

/// A PSI-MS term, as the number of its accession, so that a `match` on terms compares integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term(u32);

impl Term {
    /// `None` if the accession is not one of PSI-MS.
    pub fn from_accession(accession: &str) -> Option<Self> {
        let number = accession.strip_prefix(PSI_MS_PREFIX)?;
        number.parse().ok().map(Self)
    }

    /// The kind of analyser that it names or implies.
    pub fn analyser(self) -> Option<Analyser> {
        // Some converters name only a Q Exactive's quadrupole, and then its detector gives it away.
        if self == INDUCTIVE_DETECTOR {
            return Some(Analyser::FourierTransform);
        }
        Analyser::of_term(MassAnalyzerTerm::from_accession(self.0)?)
    }

    /// The `<cvParam>` that gives this term a value. That of a plain statement is `""`.
    pub fn param<V: Display>(self, value: V) -> CvParam<'static, V> {
        CvParam {
            cv_ref: "MS",
            term: self,
            value,
            unit: None,
        }
    }
}

#[cfg(test)]
impl From<MassAnalyzerTerm> for Term {
    fn from(term: MassAnalyzerTerm) -> Self {
        Self(term.accession())
    }
}

/// Shows the accession.
impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{PSI_MS_PREFIX}{:07}", self.0)
    }
}

/// Declares a constant for each term, and [`Term::name`].
macro_rules! terms {
    ($($constant:ident = $number:literal, $name:literal;)*) => {
        $(
            #[doc = $name]
            pub const $constant: Term = Term($number);
        )*

        impl Term {
            /// The term's name, or `""` if it has no constant here.
            fn name(self) -> &'static str {
                match self {
                    $($constant => $name,)*
                    _ => Dissociation::from_accession(self.0).map_or("", |term| term.name()),
                }
            }
        }
    };
}

terms! {
    // The instrument and the processing.
    INSTRUMENT_MODEL = 1_000_031, "instrument model";
    CUSTOM_SOFTWARE = 1_000_799, "custom unreleased software tool";
    CONVERSION_TO_MZML = 1_000_544, "Conversion to mzML";
    MZ_CALIBRATION = 1_001_485, "m/z calibration";
    INDUCTIVE_DETECTOR = 1_000_624, "inductive detector";

    // Kinds of spectrum.
    CALIBRATION_SPECTRUM = 1_000_928, "calibration spectrum";
    MS_LEVEL = 1_000_511, "ms level";
    MS1_SPECTRUM = 1_000_579, "MS1 spectrum";
    MSN_SPECTRUM = 1_000_580, "MSn spectrum";
    CENTROID_SPECTRUM = 1_000_127, "centroid spectrum";
    PROFILE_SPECTRUM = 1_000_128, "profile spectrum";
    PDA_SPECTRUM = 1_000_620, "PDA spectrum";
    RADIATION_SPECTRUM = 1_000_804, "electromagnetic radiation spectrum";
    EMISSION_SPECTRUM = 1_000_805, "emission spectrum";
    ABSORPTION_SPECTRUM = 1_000_806, "absorption spectrum";

    // Summaries of a spectrum's peaks.
    TOTAL_ION_CURRENT = 1_000_285, "total ion current";
    BASE_PEAK_MZ = 1_000_504, "base peak m/z";
    HIGHEST_OBSERVED_MZ = 1_000_527, "highest observed m/z";
    LOWEST_OBSERVED_MZ = 1_000_528, "lowest observed m/z";

    // The scan.
    POSITIVE_SCAN = 1_000_130, "positive scan";
    NEGATIVE_SCAN = 1_000_129, "negative scan";
    NO_COMBINATION = 1_000_795, "no combination";
    SCAN_START_TIME = 1_000_016, "scan start time";
    FILTER_STRING = 1_000_512, "filter string";
    RESOLVING_POWER = 1_000_800, "mass resolving power";
    INJECTION_TIME = 1_000_927, "ion injection time";
    SCAN_WINDOW_LOWER = 1_000_501, "scan window lower limit";
    SCAN_WINDOW_UPPER = 1_000_500, "scan window upper limit";
    FAIMS_VOLTAGE = 1_001_581, "FAIMS compensation voltage";
    INVERSE_MOBILITY = 1_002_815, "inverse reduced ion mobility";
    DRIFT_TIME = 1_002_476, "ion mobility drift time";

    // The precursor. Some files give the selected ion as a plain m/z.
    SELECTED_ION_MZ = 1_000_744, "selected ion m/z";
    MZ = 1_000_040, "m/z";
    CHARGE_STATE = 1_000_041, "charge state";
    POSSIBLE_CHARGE_STATE = 1_000_633, "possible charge state";
    ISOLATION_TARGET = 1_000_827, "isolation window target m/z";
    ISOLATION_LOWER_OFFSET = 1_000_828, "isolation window lower offset";
    ISOLATION_UPPER_OFFSET = 1_000_829, "isolation window upper offset";

    // Ways to fragment it that mzdata lacks.
    ETHCD = 1_002_631, "electron-transfer/higher-energy collision dissociation";
    ETCID = 1_003_182, "electron-transfer/collision-induced dissociation";

    // What an array holds.
    MZ_ARRAY = 1_000_514, "m/z array";
    INTENSITY_ARRAY = 1_000_515, "intensity array";
    WAVELENGTH_ARRAY = 1_000_617, "wavelength array";
    MOBILITY_ARRAY = 1_002_893, "ion mobility array";
    MEAN_MOBILITY_ARRAY = 1_002_816, "mean ion mobility array";
    MEAN_DRIFT_TIME_ARRAY = 1_002_477, "mean ion mobility drift time array";
    MEAN_INVERSE_MOBILITY_ARRAY = 1_003_006, "mean inverse reduced ion mobility array";
    RAW_MOBILITY_ARRAY = 1_003_007, "raw ion mobility array";
    RAW_DRIFT_TIME_ARRAY = 1_003_153, "raw ion mobility drift time array";
    RAW_INVERSE_MOBILITY_ARRAY = 1_003_008, "raw inverse reduced ion mobility array";

    // The type of its numbers.
    FLOAT_32 = 1_000_521, "32-bit float";
    FLOAT_64 = 1_000_523, "64-bit float";
    INTEGER_32 = 1_000_519, "32-bit integer";
    INTEGER_64 = 1_000_522, "64-bit integer";

    // Its compression.
    NO_COMPRESSION = 1_000_576, "no compression";
    ZLIB = 1_000_574, "zlib compression";
    TRUNCATION_AND_ZLIB = 1_003_088, "truncation and zlib compression";
    NUMPRESS_LINEAR = 1_002_312, "MS-Numpress linear prediction compression";
    NUMPRESS_INTEGER = 1_002_313, "MS-Numpress positive integer compression";
    NUMPRESS_LOGGED = 1_002_314, "MS-Numpress short logged float compression";
    NUMPRESS_LINEAR_AND_ZLIB = 1_002_746,
        "MS-Numpress linear prediction compression followed by zlib compression";
    NUMPRESS_INTEGER_AND_ZLIB = 1_002_747,
        "MS-Numpress positive integer compression followed by zlib compression";
    NUMPRESS_LOGGED_AND_ZLIB = 1_002_748,
        "MS-Numpress short logged float compression followed by zlib compression";
    DELTA_PREDICTION_AND_ZLIB = 1_003_089, "truncation, delta prediction and zlib compression";
    LINEAR_PREDICTION_AND_ZLIB = 1_003_090, "truncation, linear prediction and zlib compression";
    ZSTD = 1_003_780, "zstd compression";
    SHUFFLED_ZSTD = 1_003_781, "byte-shuffled zstd compression";
    DICTIONARY_ZSTD = 1_003_782, "dictionary-encoded zstd compression";
    NUMPRESS_LINEAR_AND_ZSTD = 1_003_783,
        "MS-Numpress linear prediction compression followed by zstd compression";
    NUMPRESS_INTEGER_AND_ZSTD = 1_003_784,
        "MS-Numpress positive integer compression followed by zstd compression";
    NUMPRESS_LOGGED_AND_ZSTD = 1_003_785,
        "MS-Numpress short logged float compression followed by zstd compression";
    GRID_ENCODING = 1_003_826, "coordinate grid encoding";

    // Where mzMLb keeps it.
    EXTERNAL_DATASET = 1_002_841, "external HDF5 dataset";
    EXTERNAL_OFFSET = 1_002_842, "external offset";
    EXTERNAL_LENGTH = 1_002_843, "external array length";
}

pub const CID: Term = Term(Dissociation::CollisionInducedDissociation.accession());
pub const TRAP_CID: Term = Term(Dissociation::TrapTypeCollisionInducedDissociation.accession());
pub const SUPPLEMENTAL_CID: Term =
    Term(Dissociation::SupplementalCollisionInducedDissociation.accession());
pub const HCD: Term = Term(Dissociation::BeamTypeCollisionInducedDissociation.accession());
pub const HIGHER_ENERGY_HCD: Term =
    Term(Dissociation::HigherEnergyBeamTypeCollisionInducedDissociation.accession());
pub const SUPPLEMENTAL_HCD: Term =
    Term(Dissociation::SupplementalBeamTypeCollisionInducedDissociation.accession());
pub const EAD: Term = Term(Dissociation::ElectronActivatedDissociation.accession());
pub const ECD: Term = Term(Dissociation::ElectronCaptureDissociation.accession());
pub const ETD: Term = Term(Dissociation::ElectronTransferDissociation.accession());

/// A unit of measurement, from PSI-MS or UO.
#[derive(Clone, Copy)]
pub struct Unit {
    pub accession: &'static str,
    pub name: &'static str,
}

impl Unit {
    pub const MZ: Self = Self::new("MS:1000040", "m/z");
    pub const DETECTOR_COUNTS: Self = Self::new("MS:1000131", "number of detector counts");
    pub const INVERSE_MOBILITY: Self = Self::new("MS:1002814", "volt-second per square centimeter");

    pub const MILLISECOND: Self = Self::new("UO:0000028", "millisecond");
    pub const SECOND: Self = Self::new("UO:0000010", "second");
    pub const MINUTE: Self = Self::new("UO:0000031", "minute");
    pub const HOUR: Self = Self::new("UO:0000032", "hour");
    // Old files have PSI-MS's own units of time.
    pub const PSI_MS_SECOND: Self = Self::new("MS:1000039", "second");
    pub const PSI_MS_MINUTE: Self = Self::new("MS:1000038", "minute");

    const fn new(accession: &'static str, name: &'static str) -> Self {
        Self { accession, name }
    }

    /// `MS` or `UO`.
    fn vocabulary(self) -> &'static str {
        &self.accession[..2]
    }
}

/// A `<cvParam>` tag, which [`Display`] writes.
pub struct CvParam<'a, V> {
    cv_ref: &'a str,
    term: Term,
    value: V,
    unit: Option<Unit>,
}

impl<V> CvParam<'_, V> {
    pub fn with_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// For a file whose `<cvList>` has another id for PSI-MS than `MS`.
    pub fn with_cv_ref(self, cv_ref: &str) -> CvParam<'_, V> {
        CvParam {
            cv_ref,
            term: self.term,
            value: self.value,
            unit: self.unit,
        }
    }
}

impl<V: Display> Display for CvParam<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            r#"<cvParam cvRef="{}" accession="{}" name="{}" value="{}""#,
            self.cv_ref,
            self.term,
            self.term.name(),
            self.value
        )?;
        if let Some(unit) = self.unit {
            write!(
                f,
                r#" unitCvRef="{}" unitAccession="{}" unitName="{}""#,
                unit.vocabulary(),
                unit.accession,
                unit.name
            )?;
        }
        f.write_str("/>")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_accessions_of_psi_ms_are_terms() {
        assert_eq!(Term::from_accession("MS:1000511"), Some(MS_LEVEL));
        assert_eq!(Term::from_accession("UO:1000511"), None);
        assert_eq!(Term::from_accession("MS:level"), None);
    }

    #[test]
    fn only_a_fourier_analyser_has_an_inductive_detector() {
        let analyser = INDUCTIVE_DETECTOR.analyser();
        assert_eq!(analyser, Some(Analyser::FourierTransform));
    }

    #[test]
    fn a_parameter_is_written_with_the_names_of_its_term_and_unit() {
        let param = SCAN_START_TIME.param(1.5).with_unit(Unit::MINUTE);
        let expected = concat!(
            r#"<cvParam cvRef="MS" accession="MS:1000016" name="scan start time" value="1.5" "#,
            r#"unitCvRef="UO" unitAccession="UO:0000031" unitName="minute"/>"#
        );
        assert_eq!(param.to_string(), expected);
    }
}
