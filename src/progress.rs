//! Progress bars, drawn only on a terminal and not under `--quiet`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use log::Level;

/// Where no bar can be drawn, as in a cluster's log, a line this often shows that a study lives.
const TIME_BETWEEN_LINES: Duration = Duration::from_secs(60);

/// While a study has its bar, its steps draw none.
static IS_STUDY_SHOWN: AtomicBool = AtomicBool::new(false);

/// A bar that clears itself when dropped.
pub fn bar(label: &'static str, length: u64) -> ProgressBar {
    if !log::log_enabled!(Level::Info) || IS_STUDY_SHOWN.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    styled_bar("{msg:12} {wide_bar} {percent:>3}% {eta:>4}", length).with_message(label)
}

fn styled_bar(template: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(length)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// How far a study has got, in *jobs*: one step on one run, or on the whole study.
pub struct StudyProgress {
    bar: ProgressBar,
    jobs: usize,
    state: Mutex<State>,
}

struct State {
    started: usize,
    last_line: Instant,
}

impl StudyProgress {
    pub fn new(jobs: usize) -> Self {
        // Under `--verbose` the steps log as they go, which would tear a bar.
        let is_shown = log::log_enabled!(Level::Info) && !log::log_enabled!(Level::Debug);
        IS_STUDY_SHOWN.store(is_shown, Ordering::Relaxed);
        let bar = if is_shown {
            styled_bar(
                "{bar:24} {percent:>3}% {elapsed:>4} {wide_msg}",
                jobs as u64,
            )
        } else {
            ProgressBar::hidden()
        };
        Self {
            bar,
            jobs,
            state: Mutex::new(State {
                started: 0,
                last_line: Instant::now(),
            }),
        }
    }

    pub fn start_job(&self, program: &str, run: Option<&str>) {
        let mut state = self.state.lock().expect("no holder panics");
        let done = state.started;
        state.started += 1;
        let job = match run {
            Some(run) => format!("{program} on {run}"),
            None => program.into(),
        };
        if self.bar.is_hidden() && state.last_line.elapsed() >= TIME_BETWEEN_LINES {
            log::info!("job {} of {}: {job}", done + 1, self.jobs);
            state.last_line = Instant::now();
        }
        self.bar.set_position(done as u64);
        self.bar.set_message(job);
    }

    /// Takes the bar away while something is logged.
    pub fn between_draws(&self, log: impl FnOnce()) {
        self.bar.suspend(log);
    }
}

impl Drop for StudyProgress {
    fn drop(&mut self) {
        IS_STUDY_SHOWN.store(false, Ordering::Relaxed);
    }
}
