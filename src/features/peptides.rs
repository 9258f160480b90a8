//! Peptide features: centroids are linked into hills, and hills are grouped into isotope patterns.
//!
//! After MaxQuant (Cox and Mann, Nat Biotechnol 26:1367, 2008), Dinosaur (Teleman et al.,
//! J Proteome Res 15:2143, 2016) and AlphaPept (Strauss et al., Nat Commun 15:2168, 2024).

mod edges;
mod links;
mod nearby;
mod patterns;
mod splitting;

use rayon::prelude::*;

use self::edges::Edges;
use self::links::Links;
use self::patterns::Pattern;
use self::splitting::Splitter;
use super::describe::{Part, describe};
use super::hills::{Batch, Context, Hills, peak_width};
use super::scans::{Scans, Traits};
use super::{Found, Settings};

const SCANS_PER_TASK: usize = 16;

pub fn find(scans: &Scans, settings: &Settings) -> (Vec<Found>, Traits) {
    let scatter = scans.scatter();
    let tolerance = settings.mz_tol.0.unwrap_or(scatter.tolerance());
    let links = Links::new(scans, tolerance, settings);
    let width = peak_width(links.sample(scans));
    let min_scans = settings
        .min_scans
        .map_or(if width < 8.0 { 2 } else { 3 }, usize::from);

    let context = Context {
        scans,
        scatter,
        bootstrap: settings.bootstrap,
    };
    let hills = trace_hills(
        links,
        context,
        &Splitter::new(width, min_scans, &settings.peptides),
    );
    let edges = Edges::between(&hills, scans, settings);
    let patterns = patterns::assemble(&hills, &edges, scans, &settings.peptides);
    let features = patterns
        .into_par_iter()
        .map(|pattern| feature(&pattern, &hills, scans))
        .collect();
    (
        features,
        scans.traits(tolerance, width, min_scans, hills.hills.len()),
    )
}

fn trace_hills(links: Links, context: Context, splitter: &Splitter) -> Hills {
    let starts: Vec<usize> = (0..context.scans.len()).collect();
    let trace = |starts: &[usize]| {
        let (mut batch, mut splitter) = (Batch::default(), splitter.clone());
        for &scan in starts {
            links.for_each_trace(context.scans, scan, |trace| {
                splitter.for_each_hill(trace, context.scans.floors[scan], |points, profile| {
                    batch.push(points, points[0].scan, profile, context)
                });
            });
        }
        batch
    };
    let mut hills = Hills::gather(
        starts
            .par_chunks(SCANS_PER_TASK)
            .with_max_len(1)
            .map(trace)
            .collect(),
    );
    hills.sort_by_mz();
    hills
}

fn feature(pattern: &Pattern, hills: &Hills, scans: &Scans) -> Found {
    let part = |member: &patterns::Member| Part {
        isotope: member.isotope,
        hill: &hills.hills[member.hill as usize],
        share: member.share,
    };
    let parts: Vec<Part> = pattern
        .members
        .iter()
        .filter(|member| member.share > 0.0)
        .map(part)
        .collect();
    let mut found = describe(
        &parts,
        span(&parts),
        monoisotopic_mz(&parts, pattern.charge),
        Some(pattern.charge),
        hills,
        scans,
    );
    found.feature.pattern_score = Some(pattern.score);
    found
}

/// The scans of the tallest isotope that is this ion's alone, and any in which two isotopes are seen.
fn span(parts: &[Part]) -> std::ops::Range<usize> {
    let claim = |part: &&Part| part.hill.height * part.share.powi(3);
    let top = parts
        .iter()
        .max_by(|a, b| claim(a).total_cmp(&claim(b)))
        .expect("a pattern has isotopes")
        .hill
        .scans();
    let both = parts.windows(2).map(|pair| {
        (
            pair[0].hill.first.max(pair[1].hill.first),
            pair[0].hill.end.min(pair[1].hill.end),
        )
    });
    both.filter(|(first, end)| first < end)
        .fold(top, |span, (first, end)| {
            span.start.min(first as usize)..span.end.max(end as usize)
        })
}

/// Every isotope measures the monoisotopic m/z; each counts by how well its own place is known.
fn monoisotopic_mz(parts: &[Part], charge: u8) -> (f64, f64) {
    let (mut sum, mut total) = (0.0, 0.0);
    for part in parts {
        let (offset, spread) = edges::isotope_offset(part.isotope, charge);
        // A hill that two ions share lies between them.
        let blend = f64::from(1.0 - part.share) * 5e-6 * part.hill.mz;
        let weight =
            1.0 / (f64::from(part.hill.doubt).powi(2) + spread.powi(2) + blend.powi(2) + 1e-12);
        (sum, total) = (sum + weight * (part.hill.mz - offset), total + weight);
    }
    (sum / total, total.sqrt().recip())
}
