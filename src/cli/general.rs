//! The flags that every program has, and the log and the threads that they set up.

use std::io::Write;
use std::path::PathBuf;

use log::{Level, LevelFilter};

use super::threads::{self, MOST_THREADS};
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "General")]
pub struct General {
    /// Threads to use [default: the cores that the job was granted]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_THREADS)))]
    threads: Option<u16>,
    /// Write the version, settings, counts, skipped input and warnings as JSON
    #[arg(long, value_name = "FILE")]
    pub summary: Option<PathBuf>,
    /// Log only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    /// Log counts and measured settings too
    #[arg(short, long)]
    verbose: bool,
}

impl General {
    pub fn start_log(&self) {
        let level = if self.quiet {
            LevelFilter::Warn
        } else if self.verbose {
            LevelFilter::Debug
        } else {
            LevelFilter::Info
        };
        env_logger::Builder::new()
            .filter_module("mzsteps", level)
            .format(|out, record| match record.level() {
                Level::Error => writeln!(out, "error: {}", record.args()),
                Level::Warn => writeln!(out, "warning: {}", record.args()),
                _ => writeln!(out, "{}", record.args()),
            })
            .init();
    }

    pub fn start_threads(&self) -> Result<()> {
        let threads = self.threads.map_or_else(threads::granted, usize::from);
        log::debug!("threads = {threads}");
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .use_current_thread()
            .build_global()
            .map_err(|error| {
                Error::usage(
                    format!("cannot start {threads} threads: {error}"),
                    "Ask for fewer with --threads.",
                )
            })
    }
}
