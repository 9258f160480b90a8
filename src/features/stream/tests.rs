use super::coverage::Window;
use super::*;

const FULL: Window = 100.0..=900.0;
const LOW: Window = 100.0..=400.0;
const HIGH: Window = 400.0..=900.0;
const IONS: [f64; 4] = [150.1, 310.2, 510.3, 750.4];
const MINUTES_PER_SCAN: f64 = 0.005;

/// A run of 60 scans whose windows are given by their number. An ion's intensity is the width of
/// the window that it was seen through.
fn run(windows_of: impl Fn(usize) -> Vec<Window>) -> Vec<Spectrum> {
    let scan = |number: usize| {
        let mut scan = Spectrum {
            rt: Some(number as f64 * MINUTES_PER_SCAN),
            ..Spectrum::default()
        };
        for window in windows_of(number) {
            for mz in IONS.into_iter().filter(|mz| window.contains(mz)) {
                scan.peaks.push(mz, coverage::width(&window) as f32);
            }
            scan.acquisition.windows.push(window);
        }
        scan
    };
    (0..60).map(scan).collect()
}

fn in_turn(cycle: &[Window]) -> Vec<Spectrum> {
    run(|number| vec![cycle[number % cycle.len()].clone()])
}

/// The centroids of each scan of each stream, and the notes as JSON.
fn surveyed(ms1: &[Spectrum]) -> (Vec<Vec<Peaks>>, String) {
    let mut notes = Notes::default();
    let survey = Survey::of(ms1, Polarity::Positive, &mut notes);
    let scans_of = |stream: &Stream| {
        assert!(stream.times.is_sorted());
        stream.peaks.iter().copied().cloned().collect()
    };
    let streams = survey.streams().iter().map(scans_of).collect();
    (streams, serde_json::to_string(&notes).unwrap())
}

fn stitched(ms1: &[Spectrum]) -> Vec<Peaks> {
    let (mut streams, _) = surveyed(ms1);
    assert_eq!(streams.len(), 1);
    streams.remove(0)
}

fn assert_all_show(scans: &[Peaks], intensities: [f32; 4]) {
    for scan in scans {
        assert_eq!(scan.mz, IONS);
        assert_eq!(scan.intensity, intensities);
    }
}

#[test]
fn ranges_in_turn_become_one_scan() {
    let scans = stitched(&in_turn(&[LOW, HIGH]));
    assert_eq!(scans.len(), 30);
    assert_all_show(&scans, [300.0, 300.0, 500.0, 500.0]);
}

#[test]
fn a_sim_scan_speaks_for_its_window() {
    let scans = stitched(&in_turn(&[FULL, 300.0..=320.0, 500.0..=530.0]));
    assert_eq!(scans.len(), 20);
    assert_all_show(&scans, [800.0, 20.0, 30.0, 800.0]);
}

#[test]
fn boxes_replace_the_full_scan_and_meet_in_the_middle_of_their_overlap() {
    let scans = stitched(&run(|number| match number % 3 {
        0 => vec![FULL],
        1 => vec![100.0..=310.5, 500.0..=700.0],
        _ => vec![309.5..=501.0, 699.0..=900.0],
    }));
    assert_eq!(scans.len(), 20);
    assert_all_show(&scans, [210.5, 191.5, 200.0, 201.0]);
}

#[test]
fn a_sim_scan_that_is_taken_once_leaves_the_full_scan_to_speak() {
    let scans = stitched(&run(|number| match number % 4 {
        0 | 1 => vec![FULL],
        _ => vec![309.0 - number as f64..=311.0],
    }));
    assert_eq!(scans.len(), 30);
    assert_all_show(&scans[..5], [800.0; 4]);
    assert!(scans.iter().all(|scan| scan.mz == IONS));
}

#[test]
fn a_cycle_waits_for_its_slowest_range_and_says_so() {
    let ms1 = in_turn(&[FULL, 300.0..=320.0, 300.0..=320.0, 300.0..=320.0]);
    let (streams, notes) = surveyed(&ms1);
    assert_all_show(&streams[0][..15], [800.0, 20.0, 800.0, 800.0]);
    assert!(notes.contains("pace of the slowest"));
}

#[test]
fn scheduled_sim_scans_leave_no_gaps() {
    let targets = [140.0..=160.0, 300.0..=320.0, 500.0..=520.0];
    let scans = stitched(&run(|number| {
        vec![targets[number / 30 + number % 2].clone()]
    }));
    assert_eq!(scans.len(), 30);
    assert!(scans.iter().all(|scan| scan.mz.contains(&IONS[1])));
    assert!(scans[..15].iter().all(|scan| scan.mz.contains(&IONS[0])));
}

#[test]
fn time_segments_keep_their_scans() {
    let scans = stitched(&run(|number| vec![if number < 30 { FULL } else { LOW }]));
    // The two scans at the change are one.
    assert_eq!(scans.len(), 59);
}

#[test]
fn a_range_that_is_scanned_too_seldom_is_flagged() {
    let mut ms1 = run(|number| vec![if number % 12 == 6 { FULL } else { LOW }]);
    for scan in &mut ms1 {
        scan.rt = Some(10.0 * scan.time());
    }
    assert!(surveyed(&ms1).1.contains("too seldom"));
}

#[test]
fn limits_that_jitter_or_follow_the_centroids_are_one_range() {
    let jittering = run(|number| vec![100.0 + (number % 3) as f64..=900.0]);
    let wandering = run(|number| vec![100.0..=800.0 + (number * 37 % 100) as f64]);
    let hugging = run(|number| vec![IONS[number % 3]..=IONS[3]]);
    for ms1 in [jittering, wandering, hugging] {
        assert!(stitched(&ms1).iter().eq(ms1.iter().map(|scan| &scan.peaks)));
    }
}

fn hybrid(trap: Window, orbitrap: Window) -> Vec<Spectrum> {
    let mut ms1 = in_turn(&[trap, orbitrap]);
    for pair in ms1.chunks_mut(2) {
        pair[0].acquisition.analyser = Some(Analyser::IonTrap);
        pair[1].acquisition.analyser = Some(Analyser::FourierTransform);
    }
    ms1
}

#[test]
fn a_prescan_gives_way_to_the_finer_analyser() {
    let (streams, notes) = surveyed(&hybrid(FULL, FULL));
    assert_eq!(streams.len(), 1);
    assert_eq!(streams[0].len(), 30);
    assert!(notes.contains("ion-trap survey scans"));
}

#[test]
fn a_coarse_analyser_keeps_what_only_it_saw() {
    let (streams, _) = surveyed(&hybrid(FULL, HIGH));
    assert_eq!(streams[0][0].mz, IONS[..2]);
    assert_eq!(streams[1][0].mz, IONS[2..]);
}

#[test]
fn each_function_is_a_stream() {
    let mut ms1 = in_turn(&[FULL]);
    for (number, scan) in ms1.iter_mut().enumerate() {
        scan.acquisition.function = Some(1 + number as u16 % 2);
    }
    let streams = Stream::split(&ms1, Polarity::Positive);
    assert_eq!(streams.len(), 2);
    assert_eq!(streams[1].name.as_deref(), Some("function 2"));
}
