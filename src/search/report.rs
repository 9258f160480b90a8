//! Turns matches into rows: PSMs, matched ions, and Percolator's input.

use std::io;

use rayon::prelude::*;

use super::choose::{Chooser, Match};
use super::queries::Ion;
use super::score::Fragment;
use super::{Outcome, Search};
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass::{self, PROTON, Polarity};
use crate::confidence::{PLAIN_FEATURES, round};
use crate::database::{Form, Origin};
use crate::files::output::Sink;
use crate::tables::Text;
use crate::tables::psms::{MatchedIon, Psm};
use crate::tables::write::{self, TAB};

pub fn psms(search: &Search, ions: &[Ion], matches: &[Match]) -> Vec<Psm> {
    let forms: Vec<Form> = matches.iter().map(|found| found.form).collect();
    let row = |(found, origin): (&Match, Origin)| {
        let (query, evidence) = (&found.query, &found.evidence);
        let (ion, spectrum, peptide) = (
            &ions[query.ion],
            &search.ms2[query.spectrum],
            search.database.peptide(found.form),
        );
        let (calc_mass, step) = (
            peptide.mass(),
            f64::from(query.isotope) * PEPTIDE_STEP / f64::from(query.charge),
        );
        let [residue_before, residue_after] = origin.flanks.map(|flank| {
            flank.map(|letter| Text::from(&*char::from(letter).encode_utf8(&mut [0; 4])))
        });
        Psm {
            // Its own copy: rows are made on all threads, which would contend for a shared count.
            run: Text::from(&*search.run),
            spectrum_id: spectrum.id.clone(),
            scan: spectrum.scan,
            rt: spectrum.rt,
            rank: found.rank,
            precursor_mz: ion.mz - step,
            charge: query.charge,
            feature_id: ion.feature_id,
            peptide: peptide.to_string().into(),
            sequence: peptide.sequence().into(),
            proteins: origin.proteins.into(),
            is_decoy: origin.is_decoy,
            calc_mass,
            precursor_error_ppm: round(
                mass::ppm(ion.mz - step, mass::mz(calc_mass, query.charge)) as f32
            ),
            precursor_mz_raw: Some(ion.raw_mz - step),
            mass_shift: Some(query.mass - calc_mass),
            isotope_error: query.isotope,
            mobility: ion.mobility,
            residue_before,
            residue_after,
            missed_cleavages: origin.missed_cleavages,
            ragged_ends: origin.ragged_ends,
            n_variable_mods: found.form.placement.iter().count() as u8,
            match_score: Some(round(found.score)),
            delta_score: round(found.delta),
            n_candidates: found.candidates.try_into().unwrap_or(u32::MAX),
            b_hits: evidence.hits[0],
            y_hits: evidence.hits[1],
            loss_hits: evidence.losses,
            longest_series: evidence.longest,
            paired_hits: evidence.paired,
            matched_intensity: round(evidence.intensity),
            fragment_error_ppm: round(evidence.error_ppm),
            pattern_similarity: round(evidence.similarity),
            is_selected: ion.is_selected,
            isolated_share: ion.share,
            ..Psm::default()
        }
    };
    matches
        .par_iter()
        .zip(search.database.origins(&forms))
        .map(row)
        .collect()
}

/// Writes every fragment behind every match.
pub fn matched_ions(search: &Search, outcome: &Outcome, sink: Sink) -> io::Result<()> {
    let rows_of = |chooser: &mut Chooser, matches: &&[Match]| {
        let index = matches[0].query.spectrum;
        let (spectrum, mut rows) = (search.prepare(index, &outcome.tolerances), Vec::new());
        chooser.replay(&spectrum, matches, |found, scorer| {
            let row = |(fragment, loss): (Fragment, &str)| {
                let (charge, peak) = (
                    fragment.reading.charge,
                    spectrum.peaks[usize::from(fragment.reading.peak)],
                );
                let (calc_mz, mz) = (
                    mass::mz(f64::from(fragment.mz) - PROTON, charge),
                    outcome.tolerances.uncentred(peak.mz.into()),
                );
                let ion = format!("{}{loss}", fragment.ion).into();
                let (run, spectrum_id) = (search.run.clone(), search.ms2[index].id.clone());
                MatchedIon {
                    run,
                    spectrum_id,
                    rank: found.rank,
                    ion,
                    charge,
                    calc_mz,
                    mz,
                    error_ppm: round(mass::ppm(mz, calc_mz) as f32),
                    intensity: peak.intensity,
                }
            };
            let losses = scorer
                .losses(found.query.charge)
                .map(|(fragment, loss)| (fragment, loss.suffix()));
            rows.extend(
                scorer
                    .fragments
                    .iter()
                    .map(|&fragment| (fragment, ""))
                    .chain(losses)
                    .map(row),
            );
        });
        rows
    };
    write::header::<MatchedIon>(sink)?;
    let spectra: Vec<&[Match]> = outcome
        .matches
        .chunk_by(|a, b| a.query.spectrum == b.query.spectrum)
        .collect();
    spectra.chunks(2048).try_for_each(|batch| {
        let rows: Vec<MatchedIon> = batch
            .par_iter()
            .map_init(|| Chooser::new(search, &outcome.tolerances), rows_of)
            .flatten_iter()
            .collect();
        write::rows(sink, &rows)
    })
}

/// Writes the matches for Percolator or mokapot, with only features that no fit has touched.
pub fn write_pin(psms: &[Psm], sink: Sink) -> io::Result<()> {
    write::line(sink, TAB, |line| {
        let features = PLAIN_FEATURES.iter().map(|feature| feature.0);
        ["SpecId", "Label", "ScanNr", "ExpMass", "CalcMass"]
            .into_iter()
            .chain(features)
            .chain(["error_ppm", "abs_error_ppm", "Peptide", "Proteins"])
            .for_each(|name| line.push_text(name));
    })?;
    write::lines(sink, TAB, psms, |psm, line| {
        line.push_text(&format!("{}_{}_{}", psm.run, psm.scan, psm.rank));
        line.push(&if psm.is_decoy { -1i8 } else { 1 });
        line.push(&psm.scan);
        line.push(&Polarity::Positive.neutral_mass(psm.precursor_mz, psm.charge));
        line.push(&psm.calc_mass);
        PLAIN_FEATURES
            .iter()
            .for_each(|feature| line.push(&feature.1(psm)));
        line.push(&psm.precursor_error_ppm);
        line.push(&psm.precursor_error_ppm.abs());
        // The usual `-` for a protein's end would start the cell like a formula.
        let [before, after] =
            [&psm.residue_before, &psm.residue_after].map(|flank| flank.as_deref().unwrap_or("_"));
        line.push_text(&format!("{before}.{}.{after}", psm.peptide));
        psm.proteins
            .split(';')
            .for_each(|protein| line.push_text(protein));
    })
}
