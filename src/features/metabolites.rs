//! Metabolite features: regions of interest, the peaks in each, then isotopes grouped.
//!
//! A *region* of interest is a trace that follows one mean m/z. It may hold several elution peaks
//! on a baseline, and in this module a *peak* is one of those. A *descriptor* is a number that
//! describes a peak. A peak is a hill if its descriptors pass the filters and it stands out from its
//! surroundings.
//!
//! After centWave's regions (Tautenhahn, Böttcher and Neumann, BMC Bioinformatics 9:504, 2008) and
//! the peak picking of TidyMS (Riquelme et al., Metabolites 10:416, 2020).

mod background;
mod baseline;
mod close_up;
mod descriptors;
mod filter;
mod floor;
mod grouping;
mod isotopes;
mod peaks;
mod picking;
mod regions;
mod resolved;
mod settings;
mod slabs;
mod surroundings;
#[cfg(test)]
mod tests;

pub use close_up::chromatograms_of;
pub use descriptors::{CustomDescriptor, Peak};
pub use filter::Filter;
pub use floor::TAIL_AREA;
pub use peaks::{Chromatogram, Extent};
use rayon::prelude::*;
pub use settings::MetaboliteSettings;

use self::descriptors::Descriptors;
use self::grouping::Group;
use self::regions::Region;
use self::resolved::Resolved;
use self::surroundings::Surroundings;
use super::describe::{IsotopeHill, Outline, describe};
use super::hills::{ErrorModel, Hills, MzEstimate};
use super::scatter::Scatter;
use super::stream::Stream;
use super::{Found, Settings, StreamFeatures, StreamSummary};
use crate::notes::Notes;

/// Finds the peaks in one stream, and groups their isotopes.
pub(super) fn find(
    stream: &Stream,
    scatter: Scatter,
    settings: &Settings,
    notes: &mut Notes,
) -> StreamFeatures {
    let (regions, resolved) = find_regions(stream, scatter, settings);
    let errors = ErrorModel::new(stream, scatter, settings.bootstrap);
    let surroundings = Surroundings {
        stream,
        scatter,
        resolved: &resolved,
        mobility_tol: settings.mobility_tol,
    };
    let (hills, descriptors) = picking::find_hills(&regions, &surroundings, errors, notes);
    let groups = grouping::group_isotopes(&hills, scatter, settings);
    let features = groups
        .par_iter()
        .map(|group| feature(group, &hills, &descriptors, stream))
        .collect();

    let summary = StreamSummary {
        polarity: stream.polarity,
        faims_cv: stream.faims_cv,
        scans: stream.len(),
        mz_tol: resolved.tolerance,
        peak_width_scans: resolved.peak_width,
        min_scans: resolved.min_scans,
        traces: regions.len(),
    };
    StreamFeatures {
        features,
        summary,
        peak_width: resolved.width_verdict,
    }
}

/// The regions that are long and tall enough, and the settings that were measured on the way.
fn find_regions<'a>(
    stream: &Stream,
    scatter: Scatter,
    settings: &'a Settings,
) -> (Vec<Region>, Resolved<'a>) {
    let tolerance = settings.given_tolerance().unwrap_or(scatter.tolerance());
    let mut regions = regions::build(stream, tolerance, settings);
    let resolved = Resolved::new(settings, tolerance, &regions, stream);
    regions.retain(|region| resolved.keeps_region(region));
    (regions, resolved)
}

/// A feature takes its scans, its m/z and its descriptors from its monoisotopic hill.
fn feature(group: &Group, hills: &Hills, descriptors: &[Descriptors], stream: &Stream) -> Found {
    let isotopes: Vec<IsotopeHill> = group
        .members
        .iter()
        .map(|member| IsotopeHill {
            isotope: member.isotope,
            hill: &hills.all[member.hill],
            part: None,
            area_factor: descriptors[member.hill].area_factor,
        })
        .collect();
    let hill = &hills.all[group.monoisotopic_hill()];
    let outline = Outline {
        isotopes: &isotopes,
        scans: hill.scans(),
        monoisotopic: MzEstimate {
            mz: hill.mz,
            error: hill.mz_error.into(),
        },
        charge: group.charge,
    };
    let mut found = describe(&outline, hills, stream);
    descriptors[group.monoisotopic_hill()].copy_to(&mut found);
    found
}
