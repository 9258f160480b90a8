//! The `SpectrumIdentificationList`: a result for each spectrum, with an item for each of its matches.

use super::xml::{Attribute, Xml};
use super::{Id, MATCH_LIST, write_part};
use crate::export::identifications::{Identifications, Match};
use crate::export::{chunks, terms};
use crate::files::output::{Filled, Sink};
use crate::spectra::SECONDS_PER_MINUTE;

const LIST: &str = "SpectrumIdentificationList";
/// Of the list's items.
const DEPTH: usize = 4;

pub fn write(sink: Sink, found: &Identifications) -> Filled {
    write_part(sink, DEPTH - 1, |xml| {
        xml.open(LIST, &[("id", &MATCH_LIST)])
    })?;
    found.stream_matches(|batch| {
        let spectra: Vec<&[Match]> = batch.chunk_by(Match::is_of_same_spectrum).collect();
        Ok(chunks::write(sink, &spectra, |_, matches, out| {
            spectrum(&mut Xml::new(out, DEPTH), found, matches);
        })?)
    })?;
    Ok(write_part(sink, DEPTH, |xml| xml.close(LIST))?)
}

fn spectrum(xml: &mut Xml, found: &Identifications, matches: &[Match]) {
    let first = &matches[0];
    let (run, id) = found.spectrum_of(&first.psm);
    let attributes: [Attribute; _] = [
        ("id", &format_args!("spectrum_{}", first.number)),
        ("spectrumID", &id),
        ("spectraData_ref", &Id::Run(run)),
    ];
    xml.element("SpectrumIdentificationResult", &attributes, |xml| {
        for one in matches {
            item(xml, found, one);
        }
        if let Some(minutes) = first.psm.rt {
            let seconds = minutes * SECONDS_PER_MINUTE;
            xml.measure(
                terms::SCAN_START_TIME,
                format_args!("{seconds:.4}"),
                terms::SECOND,
            );
        }
        if found.recorded.runs[run].format == terms::MGF {
            xml.value(terms::SPECTRUM_TITLE, &first.psm.spectrum_id);
        }
    });
}

fn item(xml: &mut Xml, found: &Identifications, one: &Match) {
    let psm = &one.psm;
    let attributes: [Attribute; _] = [
        ("id", &Id::Match(one.number)),
        ("peptide_ref", &Id::Peptide(one.form)),
        ("rank", &psm.rank.max(1)),
        ("chargeState", &psm.charge),
        ("experimentalMassToCharge", &psm.precursor_mz),
        (
            "calculatedMassToCharge",
            &format!("{:.6}", one.calculated_mz()),
        ),
        ("passThreshold", &one.is_accepted),
    ];
    xml.element("SpectrumIdentificationItem", &attributes, |xml| {
        for occurrence in &found.forms[one.form].occurrences {
            let evidence = Id::Evidence {
                form: one.form,
                protein: occurrence.protein,
            };
            xml.empty("PeptideEvidenceRef", &[("peptideEvidence_ref", &evidence)]);
        }
        for (term, value) in [
            (terms::SCORE, Some(psm.score)),
            (terms::PSM_Q_VALUE, psm.q_value),
            (terms::PSM_ERROR_PROBABILITY, psm.pep),
            (terms::PEPTIDE_Q_VALUE, psm.peptide_q_value),
        ] {
            if let Some(value) = value {
                xml.value(term, value);
            }
        }
        if let Some(probability) = psm.site_probability {
            xml.user_value("site_probability", probability);
        }
    });
}
