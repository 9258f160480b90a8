//! Loading, batches and drift are planted, and judged in samples that are the pool under another type.

use super::planted::{Noise, QUANT, Study, cv};
use crate::support::{Folder, assert_contains, assert_same_text, median, number};

const SEQUENCE: &str = "qssqssqssqssqssqssq qssqssqssqssqssqssq";
const NOISE: f64 = 0.03;

/// Each row has a step between the batches, and a wave within them, of about these sizes.
fn drifting(sequence: &str, rows: usize, step: f64, wave: f64) -> Study {
    let mut study = Study::of(sequence);
    let mut noise = Noise(1);
    let loadings: Vec<f64> = study.runs.iter().map(|_| noise.factor(0.3)).collect();
    for row in 0..rows {
        let (step, wave) = (noise.factor(step), noise.factor(wave));
        study.add(100.0 + row as f64 * 0.37, row as f64, |run| {
            let drift = step.powi(run.batch as i32) * wave.powf((run.order as f64 / 6.0).sin());
            1e6 * loadings[run.order] * drift * noise.factor(NOISE)
        });
    }
    study
}

/// The median CV of the samples.
fn sample_cv(study: &Study, folder: &Folder) -> f64 {
    let samples = study.runs.iter().filter(|run| run.kind == 's');
    let names: Vec<&str> = samples.map(|run| &*run.name).collect();
    let rows = folder.table("metabolites.tsv");
    median(rows.iter().map(|row| cv(row, &names).unwrap()).collect())
}

#[test]
fn the_simplest_correction_that_fits_is_chosen_and_leaves_only_noise() {
    for (step, wave, expected) in [
        (0.0, 0.0, "none"),
        (0.4, 0.0, "batch_medians"),
        (0.4, 0.4, "curve"),
    ] {
        let study = drifting(SEQUENCE, 400, step, wave);

        let folder = study.quantified();

        let summary = folder.json("summary.json");
        assert_eq!(summary["measured"]["correction"], expected);
        let left = sample_cv(&study, &folder);
        assert!(left < 1.6 * NOISE, "{expected} leaves {left}");
        // A CV of the QC runs that were fitted would be below that of the samples.
        let rows = folder.table("metabolites.tsv");
        let stated = median(rows.iter().map(|row| number(row, "qc_cv")).collect());
        assert!((0.9..1.7).contains(&(stated / left)), "{stated} for {left}");
    }
}

#[test]
fn a_true_difference_between_conditions_stays() {
    let mut study = drifting("qacqacqacq qacqacqacq", 100, 0.4, 0.0);
    let mut folder = study.quantified();
    let loadings = folder.json("summary.json")["measured"]["loading"].clone();
    study.add(900.0, 1.0, |run| {
        let amount = if run.kind == 'c' { 4e5 } else { 1e5 };
        amount * loadings[&run.name].as_f64().unwrap() * 3_f64.powi(run.batch as i32)
    });

    folder = study.quantified();

    let row = folder.table("metabolites.tsv").pop().unwrap();
    let ratio = number(&row, "intensity_c12") / number(&row, "intensity_a1");
    assert!((ratio - 4.0).abs() < 0.2, "{ratio}");
}

#[test]
fn with_too_few_qc_runs_nothing_is_corrected_and_the_log_says_so() {
    let folder = drifting("qssq ssq", 50, 0.4, 0.0).write();

    let log = folder.run(QUANT);

    assert_contains(&log, "too few QC runs (3), so nothing is corrected");
    let before = folder.table("consensus.csv");
    for (before, after) in before.iter().zip(folder.table("metabolites.tsv")) {
        let cells = [before, &after].map(|row| number(row, "intensity_s5") as f32);
        assert_eq!(cells[0], cells[1]);
    }
}

#[test]
fn a_batch_without_qc_runs_and_a_missing_order_are_warned_of() {
    let folder = drifting("qsqsqsq ss", 50, 0.4, 0.0).write();
    let sheet = folder.text("samples.csv").replace(",1,8\n", ",1,\n");
    folder.write("samples.csv", sheet);

    let log = folder.run(QUANT);

    assert_contains(&log, "no QC run shares a batch with `s7`, `s8`");
    assert_contains(&log, "the order of injection is not known");
}

#[test]
fn a_sample_that_is_typed_as_a_qc_run_is_pointed_out() {
    let mut study = Study::of("qqqqqqq");
    let mut noise = Noise(2);
    for row in 0..50 {
        let spread = |order| if order == 3 { 0.8 } else { NOISE };
        study.add(100.0, row.into(), |run| {
            1e5 * noise.factor(spread(run.order))
        });
    }

    assert_contains(&study.write().run(QUANT), "the QC runs `q3` are unlike");
}

#[test]
fn threads_and_the_memory_budget_change_no_byte() {
    let folder = drifting(SEQUENCE, 600, 0.4, 0.4).write();
    let filled = "consensus_id,run,intensity,q_value\n600,s1,5,0\n";
    folder.write("filled.csv", filled);
    let command = "metabolite-quant consensus.csv --samples samples.csv --filled filled.csv";

    let roomy = folder.output(&format!("{command} -t 2"));
    let tight = folder.output(&format!("{command} -t 1 --max-memory 1M"));

    assert_same_text(&roomy, &tight, "metabolites");
}

#[test]
fn without_an_order_the_runs_start_times_give_it() {
    let folder = Folder::simulated("--mode metabolite --runs 2 --minutes 0.3 --ions 50");
    for (run, hour) in [("A1", 15), ("B1", 11)] {
        let file = format!("{run}.mzML");
        let stamp = format!("<run startTimeStamp=\"2020-01-01T{hour}:00:00Z\" ");
        folder.write(&file, folder.text(&file).replacen("<run ", &stamp, 1));
    }
    folder.write("sheet.tsv", "file\nA1.mzML\nB1.mzML\n");

    folder.run("mzsteps run --samples sheet.tsv --mode metabolite -o out");
    folder.run("metabolite-quant out/consensus.tsv --samples sheet.tsv --summary alone.json");

    assert_eq!(
        folder.cells("out/samples.tsv", "run,order"),
        ["A1,2", "B1,1"]
    );
    for summary in ["out/summaries/metabolite-quant.json", "alone.json"] {
        assert_eq!(folder.json(summary)["measured"]["injection_order"][0], "B1");
    }
}
