//! Reads, rewrites and writes mzML, the HUPO-PSI standard for runs.
//!
//! A file has three parts. The *head* describes the instrument and the processing. Then comes a
//! `<spectrum>` element for each spectrum, and last the *tail*, with chromatograms, closing tags
//! and perhaps an index. Facts are given as `<cvParam>` tags, each of which names one of the
//! [`terms`] of a controlled vocabulary, and peaks as [`binary`] arrays.
//!
//! The [`reader`] and the [`rewriter`] share their way through a file. It is cut into [`blocks`]
//! of whole spectra, which [`dispatch`] hands to all threads. A thread [`split`]s its block into
//! spectra and parses each as an [`element`] that borrows from the block's text.

mod binary;
mod blocks;
mod correction;
mod dispatch;
mod element;
mod head;
mod indexed;
mod instrument;
mod numpress;
mod reader;
mod rewriter;
mod split;
mod terms;
#[cfg(test)]
mod tests;
mod writer;
mod xml;

pub use correction::Correction;
pub use reader::open;
pub(super) use reader::{read, start_time};
pub use rewriter::rewrite;
pub use writer::write;

/// What to do about a file that cannot be parsed.
const DAMAGED: &str = "The file is damaged or of a kind that is not read. Convert the run again, for example with msconvert.";
