//! Masses, tolerances, isotopes, peptides and their fragments, modifications and enzymes.

pub mod adduct;
pub mod decoys;
pub mod enzyme;
pub mod formula;
pub mod fragments;
pub mod isotopes;
pub mod labels;
pub mod mass;
pub mod modification;
pub mod peptide;
pub mod residues;
pub mod tolerance;
pub mod unimod;

/// Writes a type to JSON as its `Display` text, and reads it back through `FromStr`.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;
