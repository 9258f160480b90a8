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

pub(super) mod binary;
pub(super) mod blocks;
mod correction;
pub(super) mod dispatch;
mod element;
pub(super) mod external;
mod head;
mod indexed;
mod numpress;
mod reader;
mod rewriter;
pub(super) mod split;
mod terms;
#[cfg(test)]
mod tests;
mod writer;
pub(super) mod xml;

pub use correction::Correction;
pub use reader::open;
#[cfg(test)]
pub(super) use reader::read;
pub(super) use reader::{read_some, start_time};
pub use rewriter::rewrite;
pub use writer::write;

/// What to do about a file that cannot be parsed.
pub(super) const DAMAGED: &str = "The file is damaged or of a kind that is not read. Convert the run again, for example with msconvert.";
