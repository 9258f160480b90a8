//! Compounds are planted as several ions, among ions that only look like theirs.

use super::planted::{Noise, QUANT, Study, WIDTH};
use crate::support::{assert_contains, count};

const PROTON: f64 = 1.007_276;
const SODIUM: f64 = 22.989_221;
const WATER: f64 = 18.010_565;
const CARBON_STEP: f64 = 1.003_355;

fn profile(noise: &mut Noise) -> Vec<f64> {
    (0..10).map(|_| 1e6 * noise.factor(1.0)).collect()
}

#[test]
fn a_compounds_ions_are_grouped_and_strangers_at_their_masses_are_not() {
    const MASS: f64 = 250.1;
    let mut study = Study::of("ssssssssss");
    let mut noise = Noise(3);
    let (own, other) = (profile(&mut noise), profile(&mut noise));
    for (mz, rt, amounts, share) in [
        (MASS + PROTON, 2.0, &own, 1.0),
        (MASS + SODIUM, 2.005, &own, 2.0),
        (MASS + SODIUM + CARBON_STEP, 2.0, &own, 0.25),
        (2.0 * MASS + PROTON, 2.0, &own, 0.1),
        (MASS + PROTON - WATER, 2.0, &own, 0.3),
        (PROTON - MASS, 2.01, &own, 0.5),
        // Where [M+NH4]+ and [M+K]+ would be: of another profile, and at another time.
        (MASS + 18.033_826, 2.0, &other, 1.0),
        (MASS + 38.963_158, 2.0 + 2.0 * WIDTH, &own, 1.0),
    ] {
        study.add(mz, rt, |run| {
            share * amounts[run.order] * noise.factor(0.05)
        });
    }

    let folder = study.quantified();

    let expected = [
        "1,[M+H]+,",
        "1,[M+Na]+,",
        "1,[M+Na]+,13C",
        "1,[2M+H]+,",
        "1,[M+H-H2O]+,",
        "1,[M-H]-,",
        "7,,",
        "8,,",
    ];
    let columns = "compound_id,adduct,isotope";
    assert_eq!(folder.cells("metabolites.tsv", columns), expected);
}

#[test]
fn in_a_crowded_single_run_few_pairs_are_false() {
    const COMPOUNDS: usize = 400;
    let mut study = Study::of("s");
    let mut noise = Noise(4);
    for compound in 0..10 * COMPOUNDS {
        let mass = noise.between(100.0, 400.0).round() + noise.between(0.0, 0.2);
        let rt = noise.between(1.0, 11.0);
        let carriers = if compound < COMPOUNDS { 2 } else { 1 };
        for carrier in &[PROTON, SODIUM][..carriers] {
            let mz = (mass + carrier) * noise.factor(0.5e-6);
            let rt = rt + noise.between(-0.01, 0.01);
            study.add(mz, rt, |_| 1e6 * noise.factor(0.5));
        }
    }

    let rows = study.quantified().table("metabolites.tsv");

    let planted = rows[..2 * COMPOUNDS].chunks(2);
    let found = planted.filter(|ions| ions[0]["compound_id"] == ions[1]["compound_id"]);
    let found = found.count();
    let pairs = count(&rows, |row| row["compound_id"] != row["consensus_id"]);
    assert!(found > COMPOUNDS * 8 / 10, "{found}");
    assert!(pairs - found <= pairs / 50, "{found} of {pairs}");
}

/// Ten samples in each polarity. The negative ion of each compound elutes `delay` after the positive.
fn run_twice(delay: impl Fn(&mut Noise) -> f64) -> (String, usize) {
    let mut study = Study::of("pppppppppp nnnnnnnnnn");
    let mut noise = Noise(5);
    for compound in 0..100 {
        let (mass, rt) = (100.05 + 3.0 * f64::from(compound), noise.between(3.0, 20.0));
        let amounts = profile(&mut noise);
        let ions = [(mass + PROTON, rt), (PROTON - mass, rt + delay(&mut noise))];
        for (batch, (mz, rt)) in ions.into_iter().enumerate() {
            study.add(mz, rt, |run| {
                f64::from(run.batch == batch) * amounts[run.order % 10]
            });
        }
    }
    let folder = study.write();
    let rows = study.runs.iter();
    let sheet: String = rows
        .map(|run| format!("{},u{}\n", run.name, run.order % 10))
        .collect();
    folder.write("samples.csv", format!("run,sample\n{sheet}"));

    let log = folder.run(QUANT);
    let rows = folder.table("metabolites.tsv");
    assert_eq!(count(&rows, |row| row["flag"].is_empty()), rows.len());
    (
        log,
        count(&rows, |row| row["compound_id"] != row["consensus_id"]),
    )
}

#[test]
fn polarities_in_runs_of_their_own_are_joined_only_if_they_share_a_gradient() {
    let (_, joined) = run_twice(|noise| 0.15 + noise.between(-0.02, 0.02));
    assert_eq!(joined, 100);

    let (log, joined) = run_twice(|noise| noise.between(-2.0, 2.0));
    assert_eq!(joined, 0);
    assert_contains(&log, "the polarities are grouped apart");
}
