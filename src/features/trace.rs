//! Traces: the centroids that follow one m/z, at most one in a scan, in order of time.

use super::stream::Stream;

/// One centroid of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Centroid {
    pub mz: f64,
    /// The index of its scan in the stream.
    pub scan: u32,
    pub intensity: f32,
    /// Zero in a run without mobility.
    pub mobility: f32,
}

impl Centroid {
    /// The centroid at `index` in a scan.
    pub fn of(stream: &Stream, scan: usize, index: usize) -> Self {
        let peaks = stream.peaks[scan];
        Self {
            mz: peaks.mz[index],
            scan: scan as u32,
            intensity: peaks.intensity[index],
            mobility: peaks.mobility.get(index).copied().unwrap_or(0.0),
        }
    }

    #[cfg(test)]
    pub fn without_mobility(scan: u32, mz: f64, intensity: f32) -> Self {
        Self {
            mz,
            scan,
            intensity,
            mobility: 0.0,
        }
    }
}

/// Writes the intensity in every scan from the first centroid to the last, bridging gaps linearly.
pub fn fill_profile(trace: &[Centroid], profile: &mut Vec<f32>) {
    profile.clear();
    profile.push(trace[0].intensity);
    for (before, after) in trace.iter().zip(&trace[1..]) {
        let steps = after.scan - before.scan;
        let rise = after.intensity - before.intensity;
        profile.extend((1..steps).map(|step| before.intensity + rise * step as f32 / steps as f32));
        profile.push(after.intensity);
    }
}
