//! Statistics and small numeric tools that know nothing of mass spectrometry.

pub mod disjoint_sets;
pub mod lanes;
pub mod linear;
pub mod logistic;
pub mod random;
pub mod spline;
pub mod stats;
