//! Gathers the parameters of a `<precursor>` into [`Selection`]s.

use super::value;
use crate::spectra::limits::{CHARGES, MIN_MZ};
use crate::spectra::mzml::terms::{self, Term};
use crate::spectra::mzml::xml::{Parsed, Tag};
use crate::spectra::{Activation, Selection};

/// A precursor's description, as far as the file gives one.
#[derive(Default)]
pub struct PrecursorParams {
    ions: Vec<SelectedIon>,
    /// The m/z that the isolation window was set to.
    target_mz: Option<f64>,
    /// How far the window extends below the target.
    lower_offset: Option<f64>,
    /// How far it extends above.
    upper_offset: Option<f64>,
    by_electrons: Option<Activation>,
    by_collisions: Option<Activation>,
}

#[derive(Default)]
struct SelectedIon {
    mz: Option<f64>,
    charge: Option<u8>,
    /// The charges that the instrument could not choose among.
    possible_charges: Vec<u8>,
}

impl PrecursorParams {
    pub fn start_ion(&mut self) {
        self.ions.push(SelectedIon::default());
    }

    /// mzML 1.0 may describe an ion outside a `<selectedIon>`.
    fn current_ion(&mut self) -> &mut SelectedIon {
        if self.ions.is_empty() {
            self.start_ion();
        }
        self.ions.last_mut().expect("there is one now")
    }

    pub fn read_param(&mut self, term: Term, tag: &Tag) -> Parsed<()> {
        match term {
            terms::SELECTED_ION_MZ | terms::MZ => {
                let mz = value::number(tag, "precursor m/z")?.filter(|&mz| mz >= MIN_MZ);
                let ion = self.current_ion();
                ion.mz = ion.mz.or(mz);
            }
            terms::CHARGE_STATE => {
                let ion = self.current_ion();
                ion.charge = ion.charge.or(charge(tag)?);
            }
            terms::POSSIBLE_CHARGE_STATE => {
                self.current_ion().possible_charges.extend(charge(tag)?)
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
            terms::ECD | terms::ETD => {
                self.by_electrons.get_or_insert(Activation::Etd);
            }
            terms::ETHCD | terms::ETCID => self.by_electrons = Some(Activation::Ethcd),
            terms::EAD => self.by_electrons = Some(Activation::Ead),
            terms::HCD | terms::HIGHER_ENERGY_HCD | terms::SUPPLEMENTAL_HCD => {
                self.by_collisions = Some(Activation::Hcd);
            }
            terms::CID | terms::TRAP_CID | terms::SUPPLEMENTAL_CID => {
                self.by_collisions.get_or_insert(Activation::Cid);
            }
            _ => {}
        }
        Ok(())
    }

    /// One for each selected ion and each charge that it may have. The ion's m/z and the window's
    /// target stand in for each other, so there is none only if both are absent.
    pub fn selections(&self) -> impl Iterator<Item = Selection> {
        const UNDESCRIBED: &SelectedIon = &SelectedIon {
            mz: None,
            charge: None,
            possible_charges: Vec::new(),
        };
        let stand_in = self.ions.is_empty().then_some(UNDESCRIBED);
        let ions = self.ions.iter().chain(stand_in);
        ions.flat_map(move |ion| {
            ion.charges().filter_map(move |charge| {
                let mz = ion.mz.or(self.target_mz)?;
                Some(Selection {
                    mz,
                    charge,
                    window: self.window_around(self.target_mz.unwrap_or(mz)),
                    activation: self.activation(),
                })
            })
        })
    }

    /// Converters write EThcD as one term, or as ETD beside a term for the collisions.
    fn activation(&self) -> Option<Activation> {
        match (self.by_electrons, self.by_collisions) {
            (Some(Activation::Etd), Some(_)) => Some(Activation::Ethcd),
            (by_electrons, by_collisions) => by_electrons.or(by_collisions),
        }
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

impl SelectedIon {
    /// Its charge, or else each possible one, or else one `None`.
    fn charges(&self) -> impl Iterator<Item = Option<u8>> {
        let possible = match self.charge {
            Some(_) => &[],
            None => &self.possible_charges[..],
        };
        let stated = possible.is_empty().then_some(self.charge);
        stated.into_iter().chain(possible.iter().copied().map(Some))
    }
}

/// Without its sign. `None` for the 0 that stands for an unknown one.
fn charge(tag: &Tag) -> Parsed<Option<u8>> {
    let charge = value::number(tag, "charge")?.map(|charge| charge.abs() as u8);
    Ok(charge.filter(|charge| CHARGES.contains(charge)))
}
