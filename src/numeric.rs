//! Statistics and small numeric tools that know nothing of mass spectrometry.

pub mod groups;
pub mod linear;
pub mod random;
pub mod spline;
pub mod stats;
