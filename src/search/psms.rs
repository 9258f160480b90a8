//! Turns matches into rows of the psms table.

use rayon::prelude::*;

use super::choose::Match;
use super::ions::CandidateIon;
use super::tolerances::Stream;
use super::{Search, activation};
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass;
use crate::confidence::round;
use crate::database::{Form, Origin};
use crate::tables::Text;
use crate::tables::psms::Psm;

/// A row for each match, as yet without its learned score and its error rates.
pub fn describe(
    search: &Search,
    ions: &[CandidateIon],
    streams: &[Stream],
    matches: &[Match],
) -> Vec<Psm> {
    let forms: Vec<Form> = matches.iter().map(|found| found.form).collect();
    let origins = search.database.origins(&forms);
    let fragment_tols: Vec<String> = streams
        .iter()
        .map(|stream| stream.tolerances.fragment.to_string())
        .collect();
    matches
        .par_iter()
        .zip(origins)
        .map(|(found, origin)| Psm {
            fragment_tol: Some(Text::from(&*fragment_tols[found.stream])),
            ..row(search, &ions[found.query.ion], found, origin)
        })
        .collect()
}

fn row(search: &Search, ion: &CandidateIon, found: &Match, origin: Origin) -> Psm {
    let Match {
        query, evidence, ..
    } = found;
    let spectrum = &search.ms2[query.spectrum];
    let peptide = search.database.peptide(found.form);
    let calc_mass = peptide.mass();
    let isotope_shift = f64::from(query.isotope_error) * PEPTIDE_STEP / f64::from(query.charge);
    let precursor_mz = ion.mz - isotope_shift;
    let error_ppm = mass::ppm(precursor_mz, mass::mz(calc_mass, query.charge));
    Psm {
        // Its own copy: rows are made on all threads, which would contend for a shared count.
        run: Text::from(&*search.run),
        spectrum_id: spectrum.id.clone(),
        scan: spectrum.scan,
        rt: spectrum.rt,
        rank: found.rank,
        precursor_mz,
        charge: query.charge,
        feature_id: ion.feature_id,
        peptide: peptide.to_string().into(),
        sequence: peptide.sequence().into(),
        proteins: origin.proteins.into(),
        is_decoy: origin.is_decoy,
        calc_mass,
        precursor_error_ppm: round(error_ppm as f32),
        precursor_mz_raw: Some(ion.raw_mz - isotope_shift),
        mass_shift: Some(query.mass - calc_mass),
        isotope_error: query.isotope_error,
        mobility: ion.mobility,
        residue_before: origin.residue_before.map(letter_as_text),
        residue_after: origin.residue_after.map(letter_as_text),
        missed_cleavages: origin.missed_cleavages,
        ragged_ends: origin.ragged_ends,
        n_variable_mods: found.form.placement.iter().count() as u8,
        match_score: Some(round(found.score)),
        delta_score: round(found.delta_score),
        n_candidates: found.forms_compared.try_into().unwrap_or(u32::MAX),
        b_hits: evidence.hits.n,
        y_hits: evidence.hits.c,
        loss_hits: evidence.loss_hits,
        longest_series: evidence.longest_series,
        paired_hits: evidence.paired_hits,
        matched_intensity: round(evidence.matched_intensity),
        fragment_error_ppm: round(evidence.error_ppm),
        pattern_similarity: round(evidence.pattern_similarity),
        is_selected: ion.is_selected,
        isolated_share: ion.isolated_share,
        activation: Some(activation::name(query.activation).into()),
        ..Psm::default()
    }
}

fn letter_as_text(letter: u8) -> Text {
    let mut buffer = [0; 4];
    Text::from(&*char::from(letter).encode_utf8(&mut buffer))
}
