//! When a peptide elutes from a reversed-phase column at low pH.

use std::sync::LazyLock;

use super::inputs::Inputs;
use super::network::Network;
use crate::chem::peptide::Peptide;

/// The index is the sum of the bonds' outputs, times this.
const INDEX_SCALE: f32 = 10.0;
/// The network was given every peptide at this charge, which has no bearing on its time.
const CHARGE: u8 = 2;

static NETWORK: LazyLock<Network<64, 16, 1>> =
    LazyLock::new(|| Network::read(include_bytes!("retention.weights")));

/// On the iRT scale, where most peptides lie between -40 and 140.
pub fn retention_index(peptide: &Peptide) -> f32 {
    let bonds = NETWORK.run(&Inputs::of(peptide, CHARGE));
    INDEX_SCALE * bonds.iter().map(|bond| bond.outputs[0]).sum::<f32>()
}
