//! The parts of an mzIdentML file that say how the search was done, and on what files.

use super::xml::{Attribute, Xml};
use super::{GROUP_LIST, GROUPING_PROTOCOL, Id, MATCH_LIST, SEARCH_PROTOCOL, SOFTWARE, name_shift};
use crate::chem::modification::Place;
use crate::chem::tolerance::{Tolerance, Window};
use crate::database::{Rules, Specificity};
use crate::export::identifications::{Identifications, Searched};
use crate::export::recorded::{file_name, uri};
use crate::export::terms::{self, Term};

pub fn vocabularies(xml: &mut Xml) {
    let lists = [
        ("PSI-MS", terms::PSI_MS_NAME, terms::PSI_MS_URI),
        ("UNIMOD", "UNIMOD", "http://www.unimod.org/obo/unimod.obo"),
        (
            "UO",
            "Unit Ontology",
            "http://purl.obolibrary.org/obo/uo.obo",
        ),
    ];
    xml.element("cvList", &[], |xml| {
        for (id, name, uri) in lists {
            xml.empty("cv", &[("id", &id), ("fullName", &name), ("uri", &uri)]);
        }
    });
}

pub fn software(xml: &mut Xml, found: &Identifications) {
    let mut attributes: Vec<Attribute> = vec![("id", &SOFTWARE), ("name", &SOFTWARE)];
    if let Some(version) = &found.recorded.version {
        attributes.push(("version", version));
    }
    xml.element("AnalysisSoftwareList", &[], |xml| {
        xml.element("AnalysisSoftware", &attributes, |xml| {
            xml.element("SoftwareName", &[], |xml| {
                xml.value(terms::SOFTWARE, SOFTWARE)
            });
        });
    });
}

/// The index of the database that stands in for any that is unknown.
pub fn unknown_database(found: &Identifications) -> usize {
    found.proteins.databases.len()
}

fn database_count(found: &Identifications) -> usize {
    let mut proteins = found.proteins.all.iter();
    unknown_database(found) + usize::from(proteins.any(|protein| protein.database.is_none()))
}

pub fn analyses(xml: &mut Xml, found: &Identifications) {
    let search: [Attribute; _] = [
        ("id", &"search"),
        ("spectrumIdentificationProtocol_ref", &SEARCH_PROTOCOL),
        ("spectrumIdentificationList_ref", &MATCH_LIST),
    ];
    let grouping: [Attribute; _] = [
        ("id", &"grouping"),
        ("proteinDetectionProtocol_ref", &GROUPING_PROTOCOL),
        ("proteinDetectionList_ref", &GROUP_LIST),
    ];
    xml.element("AnalysisCollection", &[], |xml| {
        xml.element("SpectrumIdentification", &search, |xml| {
            for run in (0..found.recorded.runs.len()).map(Id::Run) {
                xml.empty("InputSpectra", &[("spectraData_ref", &run)]);
            }
            for database in (0..database_count(found)).map(Id::Database) {
                xml.empty("SearchDatabaseRef", &[("searchDatabase_ref", &database)]);
            }
        });
        xml.element("ProteinDetection", &grouping, |xml| {
            let list: Attribute = ("spectrumIdentificationList_ref", &MATCH_LIST);
            xml.empty("InputSpectrumIdentifications", &[list]);
        });
    });
}

pub fn protocols(xml: &mut Xml, found: &Identifications, protein_fdr: f32) {
    let by_us: Attribute = ("analysisSoftware_ref", &SOFTWARE);
    xml.element("AnalysisProtocolCollection", &[], |xml| {
        let attributes = [("id", &SEARCH_PROTOCOL as _), by_us];
        xml.element("SpectrumIdentificationProtocol", &attributes, |xml| {
            search(xml, found)
        });
        let attributes = [("id", &GROUPING_PROTOCOL as _), by_us];
        xml.element("ProteinDetectionProtocol", &attributes, |xml| {
            xml.element("Threshold", &[], |xml| {
                xml.value(terms::PROTEIN_THRESHOLD, protein_fdr)
            });
        });
    });
}

fn search(xml: &mut Xml, found: &Identifications) {
    let search = &found.recorded.search;
    only_term(xml, "SearchType", terms::MS_MS_SEARCH);
    xml.element("AdditionalSearchParams", &[], |xml| {
        xml.term(terms::MONOISOTOPIC_PRECURSOR);
        xml.term(terms::MONOISOTOPIC_FRAGMENTS);
        xml.term(terms::NO_SPECIAL_PROCESSING);
    });
    let modifications = found.searched_modifications();
    if !modifications.is_empty() {
        xml.element("ModificationParams", &[], |xml| {
            for searched in &modifications {
                modification(xml, searched);
            }
        });
    }
    if let Some(rules) = &search.rules {
        xml.element("Enzymes", &[], |xml| enzymes(xml, rules));
    }
    if let Some(fragments) = search.fragment_tolerance {
        tolerance(xml, "FragmentTolerance", Window::around(fragments));
    }
    if let Some(window) = search.precursor_window {
        tolerance(xml, "ParentTolerance", window);
    }
    xml.element("Threshold", &[], |xml| {
        xml.value(terms::PSM_THRESHOLD, found.psm_fdr)
    });
}

fn modification(xml: &mut Xml, searched: &Searched) {
    let letters: Vec<String> = searched.letters().iter().map(char::to_string).collect();
    // The schema's sign for any residue.
    let residues = if letters.is_empty() {
        ".".into()
    } else {
        letters.join(" ")
    };
    let shift = searched.modification.shift;
    let attributes: [Attribute; _] = [
        ("fixedMod", &searched.is_fixed),
        ("massDelta", &shift.mass),
        ("residues", &residues),
    ];
    let terminus = match searched.modification.place {
        Place::Residue => None,
        Place::PeptideStart => Some(terms::PEPTIDE_N_TERMINUS),
        Place::PeptideEnd => Some(terms::PEPTIDE_C_TERMINUS),
        Place::ProteinStart => Some(terms::PROTEIN_N_TERMINUS),
        Place::ProteinEnd => Some(terms::PROTEIN_C_TERMINUS),
    };
    xml.element("SearchModification", &attributes, |xml| {
        if let Some(terminus) = terminus {
            only_term(xml, "SpecificityRules", terminus);
        }
        name_shift(xml, shift);
    });
}

fn enzymes(xml: &mut Xml, rules: &Rules) {
    if rules.specificity == Specificity::None {
        return xml.element("Enzyme", &[("id", &"enzyme_1")], |xml| {
            only_term(xml, "EnzymeName", terms::UNSPECIFIC_CLEAVAGE);
        });
    }
    for (number, name) in (1..).zip(rules.enzyme.to_string().split('+')) {
        let attributes: [Attribute; _] = [
            ("id", &format_args!("enzyme_{number}")),
            ("missedCleavages", &rules.missed_cleavages),
            ("semiSpecific", &(rules.specificity == Specificity::Semi)),
        ];
        xml.element("Enzyme", &attributes, |xml| {
            xml.element("EnzymeName", &[], |xml| match terms::enzyme(name) {
                Some(term) => xml.term(term),
                None => xml.user_value("cleavage rule", name),
            });
        });
    }
}

fn tolerance(xml: &mut Xml, name: &str, window: Window) {
    let bounds = [
        (terms::TOLERANCE_PLUS, window.high, 1.0),
        (terms::TOLERANCE_MINUS, window.low, -1.0),
    ];
    xml.element(name, &[], |xml| {
        for (term, bound, sign) in bounds {
            match bound {
                Tolerance::Ppm(ppm) => xml.measure(term, sign * ppm, terms::PPM),
                Tolerance::Da(da) => xml.measure(term, sign * da, terms::DALTON),
            }
        }
    });
}

pub fn inputs(xml: &mut Xml, found: &Identifications) {
    xml.element("Inputs", &[], |xml| {
        for index in 0..database_count(found) {
            let path = found.proteins.databases.get(index);
            let location = path.map_or("unknown".into(), |path| uri(path));
            let name = path.map_or("unknown".into(), |path| file_name(path));
            let attributes: [Attribute; _] =
                [("id", &Id::Database(index)), ("location", &location)];
            xml.element("SearchDatabase", &attributes, |xml| {
                only_term(xml, "FileFormat", terms::FASTA);
                xml.element("DatabaseName", &[], |xml| {
                    xml.empty("userParam", &[("name", &name)])
                });
            });
        }
        for (index, run) in found.recorded.runs.iter().enumerate() {
            let attributes: [Attribute; _] = [
                ("id", &Id::Run(index)),
                ("name", &run.name),
                ("location", &uri(&run.path)),
            ];
            xml.element("SpectraData", &attributes, |xml| {
                only_term(xml, "FileFormat", run.format);
                only_term(xml, "SpectrumIDFormat", run.id_format);
            });
        }
    });
}

fn only_term(xml: &mut Xml, name: &str, term: Term) {
    xml.element(name, &[], |xml| xml.term(term));
}
