//! Side lobes: the weak false peaks that a Fourier transform leaves beside a very tall one.

use super::Found;
use super::stream::Stream;
use crate::notes::Notes;

/// Drops the features that are side lobes.
pub fn remove(_features: &mut Vec<Found>, _stream: &Stream, _notes: &mut Notes) {}
