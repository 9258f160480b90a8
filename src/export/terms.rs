//! The terms of the controlled vocabularies that mzTab and mzIdentML share.

use crate::chem::labels::{Kit, Label};

/// The release of PSI-MS that the terms were checked against.
pub const PSI_MS_VERSION: &str = "4.1.258";
pub const PSI_MS_URI: &str =
    "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo";
pub const PSI_MS_NAME: &str = "Proteomics Standards Initiative Mass Spectrometry Ontology";

#[derive(Clone, Copy, PartialEq)]
pub struct Term {
    pub accession: &'static str,
    pub name: &'static str,
}

impl Term {
    const fn new(accession: &'static str, name: &'static str) -> Self {
        Self { accession, name }
    }

    /// Such as `MS`.
    pub fn vocabulary(self) -> &'static str {
        self.accession.split(':').next().unwrap_or_default()
    }
}

macro_rules! terms {
    ($($constant:ident = $accession:literal $name:literal,)+) => {
        $(pub const $constant: Term = Term::new($accession, $name);)+
    };
}

terms! {
    SOFTWARE = "MS:1000799" "custom unreleased software tool",
    MS_MS_SEARCH = "MS:1001083" "ms-ms search",
    LIBRARY_SEARCH = "MS:1001031" "spectral library search",
    NO_SPECIAL_PROCESSING = "MS:1002495" "no special processing",
    MONOISOTOPIC_PRECURSOR = "MS:1001211" "parent mass type mono",
    MONOISOTOPIC_FRAGMENTS = "MS:1001256" "fragment mass type mono",
    TOLERANCE_PLUS = "MS:1001412" "search tolerance plus value",
    TOLERANCE_MINUS = "MS:1001413" "search tolerance minus value",
    PSM_THRESHOLD = "MS:1002260" "PSM:FDR threshold",
    PROTEIN_THRESHOLD = "MS:1001447" "prot:FDR threshold",

    FASTA = "MS:1001348" "FASTA format",
    MZML = "MS:1000584" "mzML format",
    MZMLB = "MS:1002838" "mzMLb format",
    MZXML = "MS:1000566" "ISB mzXML format",
    MGF = "MS:1001062" "Mascot MGF format",
    THERMO_RAW = "MS:1000563" "Thermo RAW format",
    BRUKER_TDF = "MS:1002817" "Bruker TDF format",
    MZML_ID = "MS:1001530" "mzML unique identifier",
    SCAN_NUMBER_ID = "MS:1000776" "scan number only nativeID format",
    INDEX_ID = "MS:1000774" "multiple peak list nativeID format",
    THERMO_ID = "MS:1000768" "Thermo nativeID format",
    NO_ID_FORMAT = "MS:1000824" "no nativeID format",

    NO_FIXED_MODIFICATIONS = "MS:1002453" "No fixed modifications searched",
    NO_VARIABLE_MODIFICATIONS = "MS:1002454" "No variable modifications searched",
    UNKNOWN_MODIFICATION = "MS:1001460" "unknown modification",
    PEPTIDE_N_TERMINUS = "MS:1001189" "modification specificity peptide N-term",
    PEPTIDE_C_TERMINUS = "MS:1001190" "modification specificity peptide C-term",
    PROTEIN_N_TERMINUS = "MS:1002057" "modification specificity protein N-term",
    PROTEIN_C_TERMINUS = "MS:1002058" "modification specificity protein C-term",
    UNSPECIFIC_CLEAVAGE = "MS:1001956" "unspecific cleavage",

    SCORE = "MS:1001153" "search engine specific score",
    PSM_Q_VALUE = "MS:1002354" "PSM-level q-value",
    PSM_ERROR_PROBABILITY = "MS:1002351" "PSM-level local FDR",
    PEPTIDE_Q_VALUE = "MS:1001868" "distinct peptide-level q-value",
    GROUP_Q_VALUE = "MS:1002373" "protein group-level q-value",
    FRAGMENTATION_SCORE = "MS:1002890" "fragmentation score",

    PROTEIN_DESCRIPTION = "MS:1001088" "protein description",
    LEADING_PROTEIN = "MS:1002401" "leading protein",
    GROUP_REPRESENTATIVE = "MS:1002403" "group representative",
    GROUP_PASSES = "MS:1002415" "protein group passes threshold",
    PROTEIN_COUNT = "MS:1002404" "count of identified proteins",

    SCAN_START_TIME = "MS:1000016" "scan start time",
    SPECTRUM_TITLE = "MS:1000796" "spectrum title",
    MS_LEVEL = "MS:1000511" "ms level",
    POSITIVE_SCAN = "MS:1000130" "positive scan",
    NEGATIVE_SCAN = "MS:1000129" "negative scan",
    ISOTOPE_PEAK = "MS:1002957" "isotopomer MS peak",

    LABEL_FREE = "MS:1001834" "LC-MS label-free quantitation analysis",
    TMT = "MS:1002010" "TMT quantitation analysis",
    ITRAQ = "MS:1001837" "iTRAQ quantitation analysis",
    SILAC = "MS:1001835" "SILAC quantitation analysis",
    MS1_LABELS = "MS:1002018" "MS1 label-based analysis",
    NO_LABEL = "MS:1002038" "label free sample",
    ARBITRARY_UNIT = "PRIDE:0000330" "Arbitrary quantification unit",

    SECOND = "UO:0000010" "second",
    PPM = "UO:0000169" "parts per million",
    DALTON = "UO:0000221" "dalton",
}

/// By the names that `--enzyme` prints.
#[rustfmt::skip]
const ENZYMES: [(&str, Term); 23] = [
    ("trypsin", Term::new("MS:1001251", "Trypsin")),
    ("trypsin/p", Term::new("MS:1001313", "Trypsin/P")),
    ("lys-c", Term::new("MS:1001309", "Lys-C")),
    ("lys-c/p", Term::new("MS:1001310", "Lys-C/P")),
    ("lys-n", Term::new("MS:1003093", "Lys-N")),
    ("arg-c", Term::new("MS:1001303", "Arg-C")),
    ("asp-n", Term::new("MS:1001304", "Asp-N")),
    ("glu-c", Term::new("MS:1001314", "V8-DE")),
    ("chymotrypsin", Term::new("MS:1001306", "Chymotrypsin")),
    ("pepsin", Term::new("MS:1001311", "PepsinA")),
    ("lysarginase", Term::new("MS:1002708", "LysargiNase")),
    ("cnbr", Term::new("MS:1001307", "CNBr")),
    ("asp-n-ambic", Term::new("MS:1001305", "Asp-N_ambic")),
    ("v8-e", Term::new("MS:1001315", "V8-E")),
    ("trypchymo", Term::new("MS:1001312", "TrypChymo")),
    ("leukocyte-elastase", Term::new("MS:1001915", "leukocyte elastase")),
    ("alphalp", Term::new("MS:1003434", "AlphaLP")),
    ("proteinase-k", Term::new("MS:1003981", "peptidase K")),
    ("formic-acid", Term::new("MS:1001308", "Formic_acid")),
    ("2-iodobenzoate", Term::new("MS:1001918", "2-iodobenzoate")),
    ("hydroxylamine", Term::new("MS:1003983", "hydroxylamine")),
    ("no-cleavage", Term::new("MS:1001955", "no cleavage")),
    ("unspecific-cleavage", UNSPECIFIC_CLEAVAGE),
];

/// PSI-MS has none for dimethyl labels, or for TMT's beyond 131N.
#[rustfmt::skip]
const REAGENTS: [(&str, Term); 25] = [
    ("TMT126", Term::new("MS:1002616", "TMT reagent 126")),
    ("TMT127", Term::new("MS:1002617", "TMT reagent 127")),
    ("TMT128", Term::new("MS:1002618", "TMT reagent 128")),
    ("TMT129", Term::new("MS:1002619", "TMT reagent 129")),
    ("TMT130", Term::new("MS:1002620", "TMT reagent 130")),
    ("TMT131", Term::new("MS:1002621", "TMT reagent 131")),
    ("TMT127N", Term::new("MS:1002763", "TMT reagent 127N")),
    ("TMT127C", Term::new("MS:1002764", "TMT reagent 127C")),
    ("TMT128N", Term::new("MS:1002765", "TMT reagent 128N")),
    ("TMT128C", Term::new("MS:1002766", "TMT reagent 128C")),
    ("TMT129N", Term::new("MS:1002767", "TMT reagent 129N")),
    ("TMT129C", Term::new("MS:1002768", "TMT reagent 129C")),
    ("TMT130N", Term::new("MS:1002769", "TMT reagent 130N")),
    ("TMT130C", Term::new("MS:1002770", "TMT reagent 130C")),
    ("iTRAQ113", Term::new("MS:1002623", "iTRAQ reagent 113")),
    ("iTRAQ114", Term::new("MS:1002624", "iTRAQ reagent 114")),
    ("iTRAQ115", Term::new("MS:1002625", "iTRAQ reagent 115")),
    ("iTRAQ116", Term::new("MS:1002626", "iTRAQ reagent 116")),
    ("iTRAQ117", Term::new("MS:1002627", "iTRAQ reagent 117")),
    ("iTRAQ118", Term::new("MS:1002628", "iTRAQ reagent 118")),
    ("iTRAQ119", Term::new("MS:1002629", "iTRAQ reagent 119")),
    ("iTRAQ121", Term::new("MS:1002630", "iTRAQ reagent 121")),
    ("SILAC heavy", Term::new("MS:1002612", "SILAC heavy reagent")),
    ("SILAC medium", Term::new("MS:1002613", "SILAC medium reagent")),
    ("SILAC light", Term::new("MS:1002614", "SILAC light reagent")),
];

/// `None` for a rule of the user's own.
pub fn enzyme(name: &str) -> Option<Term> {
    let (_, term) = ENZYMES.iter().find(|(known, _)| *known == name)?;
    Some(*term)
}

pub fn reagent(label: Label) -> Option<Term> {
    let is_it = |name: &str| name.parse() == Ok(label);
    let (_, term) = REAGENTS.iter().find(|(name, _)| is_it(name))?;
    Some(*term)
}

pub fn quantification_method(kit: Option<Kit>) -> Term {
    match kit {
        None => LABEL_FREE,
        Some(Kit::Tmt6 | Kit::Tmt10 | Kit::Tmt11 | Kit::Tmt16 | Kit::Tmt18) => TMT,
        Some(Kit::Itraq4 | Kit::Itraq8) => ITRAQ,
        Some(Kit::Silac) => SILAC,
        Some(Kit::Dimethyl) => MS1_LABELS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::enzyme::Enzyme;

    #[test]
    fn an_enzyme_s_term_reads_back_as_that_enzyme() {
        for (name, term) in ENZYMES {
            assert_eq!(term.accession.parse::<Enzyme>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn a_reagent_s_term_names_its_label() {
        for (name, _) in REAGENTS {
            let term = reagent(name.parse().unwrap()).unwrap();
            let spelt = term.name.replace(" reagent ", "").replace(" reagent", "");
            assert_eq!(spelt, name);
        }
    }
}
