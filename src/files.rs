//! Opening inputs as users save them, and writing outputs that appear only when whole.

pub mod fasta;
pub mod input;
pub mod output;
mod settling;
pub mod text;
