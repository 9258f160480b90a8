//! The table of cells that were filled from the spectra.

use super::{Text, row};

row! {
    /// An empty cell of the consensus table, and the signal that the run's spectra hold for it.
    Filled in "filled" requires [consensus_id, run, intensity, q_value] {
        /// The row.
        consensus_id: u32,
        /// The run's name.
        run: Text,
        /// On the same scale as a detected feature's.
        intensity: f32,
        /// The signal's apex, on the run's own time axis.
        rt_apex: f64,
        /// The lowest false discovery rate among the run's filled cells at which this one is accepted.
        q_value: f32,
    }
}
