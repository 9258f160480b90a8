//! Transfers: a feature without a match takes the peptide that other runs identified in its row.

use super::{PSM_HEADER, draw, link, simulated_tables, table_names};
use crate::support::{Folder, Row, assert_contains, count, number, share};

/// Runs a to d have the same three features. For the middle one, a and b match AK, c matches CK,
/// and the match of d is not accepted.
fn runs_that_disagree() -> Folder {
    let features = "\
        mz,rt,intensity\n\
        300,1,1\n\
        500,20,5\n\
        700,40,1\n";
    let psms = "\
        a,1,2,AK,AK,P1,false,5,0,0.001\n\
        b,1,2,AK,AK,P1,false,5,0,0.001\n\
        c,1,2,CK,CK,P2,false,9,0,0.0001\n\
        d,1,2,DK,DK,P3,false,1,0.2,0.9\n\
        d,2,1,EK,EK,rev_P,true,9,0,0.1\n";
    let folder = Folder::with(&["a.csv", "b.csv", "c.csv", "d.csv"].map(|name| (name, features)));
    folder.write("psms.csv", format!("{PSM_HEADER}{psms}"));
    folder
}

#[test]
fn a_transfer_that_is_not_accepted_stays_out_of_the_row() {
    let folder = runs_that_disagree();

    let log = link(&folder, "a.csv b.csv c.csv d.csv --psms psms.csv");

    assert_contains(&log, "none of 2 possible transfers passes");
    let rows = folder.cells("consensus.tsv", "peptide,n_runs");
    assert_eq!(rows, [",4", "AK,2", "CK,1", ",1", ",4"]);
}

#[test]
fn the_better_supported_peptide_takes_the_row_with_its_accepted_transfers() {
    let folder = runs_that_disagree();

    link(
        &folder,
        "a.csv b.csv c.csv d.csv --psms psms.csv --transfer-fdr 0.1",
    );

    let rows = folder.cells("consensus.tsv", "peptide,n_runs");
    assert_eq!(rows, [",4", "AK,4", ",4"]);
    let members = folder.cells("members.tsv", "run,evidence,transfer_q_value");
    // An eighth of a decoy over two transfers, and 0.056% of doubt in their donors.
    let of_second_row = [
        "a,identified,",
        "b,identified,",
        "c,transferred,0.06306234",
        "d,transferred,0.06306234",
    ];
    assert_eq!(members[4..8], of_second_row);
}

/// Links runs a and b, which have the same features, accepting every transfer. Returns the time,
/// peptide and number of runs of each row.
fn link_twin_runs(features: &str, psms: &str) -> Vec<String> {
    let folder = Folder::with(&[("a.csv", features), ("b.csv", features), ("psms.csv", psms)]);
    link(&folder, "a.csv b.csv --psms psms.csv --transfer-fdr 1");
    folder.cells("consensus.tsv", "rt,peptide,n_runs")
}

#[test]
fn an_isomer_that_drew_a_stray_match_passes_nothing_on() {
    let features = "\
        mz,rt,intensity\n\
        300,1,1\n\
        500,20,5\n\
        500,21,5\n\
        700,40,1\n";
    let psms = format!(
        "{PSM_HEADER}\
         a,1,2,AK,AK,P,false,5,0,0.001\n\
         a,2,2,AK,AK,P,false,5,0,0.001\n\
         a,3,3,AK,AK,P,false,5,0,0.001\n"
    );

    let rows = link_twin_runs(features, &psms);

    assert_eq!(rows[1..4], ["20,AK,2", "21,AK,1", "21,,1"]);
}

#[test]
fn a_match_off_the_apex_or_the_mass_identifies_its_feature_but_passes_nothing_on() {
    let features = "\
        mz,rt,fwhm,intensity\n\
        300,1,0.1,1\n\
        500,20,0.1,5\n\
        600,30,0.1,5\n\
        700,40,0.1,1\n";
    // CK is more than a peak width from its apex, and DK is 6 ppm from the other two.
    let psms = format!(
        "rt,precursor_error_ppm,{PSM_HEADER}\
         20.08,3,a,1,2,AK,AK,P,false,5,0,0.001\n\
         30.12,3.2,a,2,3,CK,CK,P,false,5,0,0.001\n\
         40,-3,a,3,4,DK,DK,P,false,5,0,0.001\n"
    );

    let rows = link_twin_runs(features, &psms);

    assert_eq!(
        rows[1..],
        ["20,AK,2", "30,CK,1", "30,,1", "40,DK,1", "40,,1"]
    );
}

fn true_peptide(feature: &Row) -> String {
    format!("T{}", feature["feature_id"])
}

/// The line of the PSM table that a simulated feature gets, if any.
///
/// Half of the ions can be identified, and are in half of their runs. Of the other features one
/// in a hundred draws a false match, as often a target as a decoy.
fn simulated_psm(feature: &Row) -> Option<String> {
    let run = &feature["run"];
    let id = &feature["feature_id"];
    let is_identifiable = draw(id) < 0.5;
    let match_draw = draw((run, id));
    let pep_draw = draw((id, run, "doubt"));

    let (peptide, is_decoy, pep) = if is_identifiable && match_draw < 0.5 {
        (true_peptide(feature), false, 0.3 * pep_draw.powi(8))
    } else if !is_identifiable && match_draw < 0.01 {
        let is_decoy = match_draw < 0.005;
        (format!("F{run}{id}"), is_decoy, 0.3 * pep_draw.sqrt())
    } else {
        return None;
    };
    Some(format!(
        "{run},{id},{id},{peptide},{peptide},P,{is_decoy},1,0.005,{pep}\n"
    ))
}

#[derive(Debug)]
struct Transfers {
    total: usize,
    wrong: usize,
}

fn count_transfers(folder: &Folder, flags: &str) -> Transfers {
    link(folder, &format!("@list --psms psms.csv {flags}"));
    let peptides = folder.cells("consensus.tsv", "peptide");
    let mut transferred = folder.table("members.tsv");
    transferred.retain(|member| member["evidence"] == "transferred");
    let wrong = count(&transferred, |member| {
        let row = number(member, "consensus_id") as usize - 1;
        peptides[row] != true_peptide(member)
    });
    Transfers {
        total: transferred.len(),
        wrong,
    }
}

#[test]
fn transfers_keep_their_error_rate_with_absent_proteins_and_false_matches() {
    let folder = simulated_tables("--runs 8 --ions 12000 --minutes 10 --absent 0.3");
    let mut psms = String::from(PSM_HEADER);
    for table in table_names(&folder) {
        psms.extend(folder.table(&table).iter().filter_map(simulated_psm));
    }
    folder.write("psms.csv", psms);

    let all = count_transfers(&folder, "--transfer-fdr 1");
    let controlled = count_transfers(&folder, "--transfer-fdr 0.01");
    let switched_off = count_transfers(&folder, "--no-transfer");

    assert!(share(all.wrong, all.total) > 0.04, "too easy: {all:?}");
    let false_share = share(controlled.wrong, controlled.total);
    assert!(false_share <= 0.015, "{controlled:?}");
    let kept = share(controlled.total, all.total);
    assert!(kept > 0.7, "{controlled:?} of {all:?}");
    assert_eq!(switched_off.total, 0);
}
