//! Gathers the parameters of a `<precursor>` into a [`Selection`].

use super::value;
use crate::chem::fragments::Series;
use crate::spectra::Selection;
use crate::spectra::limits::{CHARGES, MIN_MZ};
use crate::spectra::mzml::terms::{self, Term};
use crate::spectra::mzml::xml::{Parsed, Tag};

/// A precursor's description, as far as the file gives one.
#[derive(Default)]
pub struct PrecursorParams {
    pub selected_mz: Option<f64>,
    charge: Option<u8>,
    /// The m/z that the isolation window was set to.
    target_mz: Option<f64>,
    /// How far the window extends below the target.
    lower_offset: Option<f64>,
    /// How far it extends above.
    upper_offset: Option<f64>,
    /// Whether electron capture or transfer broke it up, alone or with collisions afterwards.
    by_electrons: bool,
}

impl PrecursorParams {
    pub fn read_param(&mut self, term: Term, tag: &Tag) -> Parsed<()> {
        match term {
            terms::CHARGE_STATE if self.charge.is_none() => {
                self.charge = value::number(tag, "charge")?
                    .map(|charge| charge.abs() as u8)
                    .filter(|charge| CHARGES.contains(charge));
            }
            terms::ISOLATION_TARGET => {
                self.target_mz = value::number(tag, "isolation target")?.filter(|&mz| mz >= MIN_MZ);
            }
            terms::ISOLATION_LOWER_OFFSET => {
                self.lower_offset = value::number(tag, "isolation offset")?;
            }
            terms::ISOLATION_UPPER_OFFSET => {
                self.upper_offset = value::number(tag, "isolation offset")?;
            }
            terms::ECD | terms::ETD | terms::ETHCD | terms::ETCID => self.by_electrons = true,
            _ => {}
        }
        Ok(())
    }

    /// The selected ion and the window's target stand in for each other. `None` if both are absent.
    pub fn selection(&self) -> Option<Selection> {
        let mz = self.selected_mz.or(self.target_mz)?;
        Some(Selection {
            mz,
            charge: self.charge,
            window: self.window_around(self.target_mz.unwrap_or(mz)),
            series: if self.by_electrons {
                Series::Cz
            } else {
                Series::By
            },
        })
    }

    /// The window's bounds, unless it has no width. An offset's sign is ignored.
    fn window_around(&self, centre: f64) -> Option<(f64, f64)> {
        let below = self.lower_offset?.abs();
        let above = self.upper_offset?.abs();
        if below + above > 0.0 {
            Some((centre - below, centre + above))
        } else {
            None
        }
    }
}
