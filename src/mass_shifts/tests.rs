use super::*;
use crate::numeric::random::Random;
use crate::testing::altered;

/// Accepted matches of 1,500 Da, with a mass error that drifts from 20 to 10 ppm and scatters by 1.5.
/// Each kind is given by its shift, its number and its `shift_sites`.
fn matches(kinds: &[(f64, usize, &str)]) -> Vec<Psm> {
    let mut random = Random::new(1);
    let mut psms = Vec::new();
    for &(shift, count, sites) in kinds {
        let psm = || Psm {
            peptide: "[TMT6plex]-QASMDNC[Carbamidomethyl]EYK".into(),
            sequence: "QASMDNCEYK".into(),
            calc_mass: 1500.0,
            q_value: Some(0.0),
            mass_shift: Some(shift),
            shift_sites: (!sites.is_empty()).then(|| sites.into()),
            ..Psm::default()
        };
        psms.extend(std::iter::repeat_with(psm).take(count));
    }
    random.shuffle(&mut psms);
    let total = psms.len() as f64;
    for (index, psm) in psms.iter_mut().enumerate() {
        let error_ppm = 20.0 - 10.0 * index as f64 / total + 1.5 * random.normal();
        let with_error = |shift: f64| shift + error_ppm * 1e-6 * (1500.0 + shift);
        psm.mass_shift = psm.mass_shift.map(with_error);
    }
    psms
}

fn rows_of(psms: &[Psm]) -> Vec<MassShift> {
    let mut shifts = MassShifts::default();
    shifts.add(psms);
    shifts.rows(&mut Notes::default())
}

fn names_and_residues(rows: &[MassShift]) -> Vec<String> {
    let text = |cell: &Option<crate::tables::Text>| cell.as_deref().unwrap_or("?").to_string();
    let describe = |row: &MassShift| format!("{}@{}", text(&row.name), text(&row.residues));
    rows.iter().map(describe).collect()
}

#[test]
fn peaks_are_named_by_mass_and_site_with_zero_first_and_isotope_errors_last() {
    let rows = rows_of(&matches(&[
        (0.0, 300, ""),
        (15.9949, 400, "M4"),
        (1.0029, 200, ""),
        (79.9663, 90, "S3"),
        (0.9840, 70, "N6"),
        (-17.0265, 50, "Q1"),
        (-57.0215, 40, "C7"),
        (16.9978, 30, "M4"),
        (333.777, 20, "D5;N6"),
        (42.0106, 2, "K10"),
    ]));
    let expected = [
        "unmodified@?",
        "Oxidation@M",
        "Phospho@S",
        "Deamidated@N",
        "Gln->pyro-Glu@Q;n-term",
        "loss of Carbamidomethyl@C",
        "?@D;N",
        "isotope error +1@?",
        "isotope error +1 of Oxidation@?",
    ];
    assert_eq!(names_and_residues(&rows), expected);
    assert!((rows[1].mass_shift - 15.9949).abs() < 0.001);
    assert!((385..=400).contains(&rows[1].n_psms), "{}", rows[1].n_psms);
}

#[test]
fn only_what_the_peptides_have_can_be_lost_and_a_rare_name_needs_its_site() {
    let rows = rows_of(&matches(&[
        (0.0, 300, ""),
        (-229.1629, 90, "Q1"),
        (-246.1895, 80, "Q1"),
        (-199.0957, 70, "Q1;A2"),
        // The masses of less Propionamide, and of Trp->Val.
        (-71.0371, 60, "N6"),
        (-87.0109, 50, "Y9"),
    ]));
    let expected = [
        "unmodified@?",
        "loss of TMT6plex@Q;n-term",
        "Gln->pyro-Glu in place of TMT6plex@Q;n-term",
        "loss of terminal residues@A;Q;n-term",
        "?@N",
        "?@Y",
    ];
    assert_eq!(names_and_residues(&rows), expected);
}

#[test]
fn decoys_rejected_matches_and_an_even_background_make_no_peak() {
    let mut kinds = vec![(0.0, 200, ""), (42.0106, 50, "K10"), (79.9663, 50, "S3")];
    kinds.extend((100..140).map(|nominal| (f64::from(nominal) * 1.0005, 8, "")));
    let mut psms = matches(&kinds);
    for psm in &mut psms {
        match psm.shift_sites.as_deref() {
            Some("K10") => psm.is_decoy = true,
            Some("S3") => psm.q_value = Some(0.02),
            _ => {}
        }
    }
    assert_eq!(names_and_residues(&rows_of(&psms)), ["unmodified@?"]);
}

#[test]
fn absurd_shifts_and_altered_sites_are_passed_over() {
    let mut psms = matches(&[(0.0, 30, ""), (f64::NAN, 9, ""), (1e300, 9, "")]);
    for bytes in altered(b"S3;M4") {
        psms.extend(matches(&[(79.9663, 1, &String::from_utf8_lossy(&bytes))]));
    }
    let rows = rows_of(&psms);
    assert!(rows.iter().all(|row| row.mass_shift.abs() < 80.0));
    assert!(rows[0].n_psms > 20);
}
