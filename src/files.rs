//! Opening inputs as users save them, and writing outputs that appear only when whole.

mod bgzf;
mod destination;
pub mod fasta;
pub mod input;
pub mod output;
pub mod paths;
mod syncing;
pub mod text;
