//! One self-contained page that shows a study, its runs, and single features and matches.

mod attention;
pub mod close_ups;
mod digest;
mod identifications;
mod methods;
mod overview;
mod page;
mod plot;
mod quantities;
mod run_plots;
mod study;
mod study_plots;

pub use self::digest::{FeatureDigest, Summary};
pub use self::identifications::{Identifications, Match};
pub use self::overview::Overview;
use self::page::Page;
pub use self::quantities::Quantities;
pub use self::study::{RunData, Study};

/// The programs whose summaries are shown, in the order of a study.
pub const PROGRAMS: [&str; 8] = [
    "feature-finder",
    "ms2-mapper",
    "db-build",
    "recalibrate",
    "db-search",
    "fdr-filter",
    "consensus-binner",
    "protein-quant",
];

/// Close-ups of one run, or why there are none.
pub type CloseUps = Result<(String, Vec<String>), String>;

/// The page. `plotted` are the runs that get plots of their own, by their place in the study.
pub fn html(study: &Study, overview: &Overview, plotted: &[usize], close_ups: &CloseUps) -> String {
    let mut page = Page::default();
    page.runs_table(study, overview, plotted);
    page.warnings(study);
    page.study_plots(&study_plots::all(study, overview));
    page.run_plots(study, overview, plotted);
    page.close_ups(close_ups);
    page.methods(&methods::paragraph(study), study);
    page.finish(study, overview)
}
