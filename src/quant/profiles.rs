//! All profiles of a study. Their ions are in memory. Their amounts, which grow with the runs too,
//! are in a store.

use std::borrow::Cow;

use rayon::prelude::*;

use super::Profile;
use crate::error::Result;
use crate::memory::store::{Store, Stored};
use crate::tables::quantities::Amount;

/// The memory for a profile without its amounts: itself, its texts, and the indices to it.
const BYTES_PER_PROFILE: usize = 350;

pub type StoredProfile = Profile<Stored<Amount>>;

pub struct Profiles {
    pub all: Vec<StoredProfile>,
    pub store: Store,
}

impl Profiles {
    /// Of profiles that are in memory, and stay there.
    pub fn held(profiles: Vec<Profile>, store: Store) -> Self {
        let hold = |mut profile: Profile| {
            let amounts = std::mem::take(&mut profile.amounts);
            profile.with(Stored::Memory(amounts))
        };
        let all = profiles.into_iter().map(hold).collect();
        Self { all, store }
    }

    pub fn amounts<'a>(&self, profile: &'a StoredProfile) -> Result<Cow<'a, [Amount]>> {
        self.store.get(&profile.amounts)
    }

    /// Copies of those at these indices, with their amounts.
    pub fn load(&self, indices: &[usize]) -> Result<Vec<Profile>> {
        let load = |&index: &usize| {
            let profile = &self.all[index];
            Ok(profile.with(self.amounts(profile)?.into_owned()))
        };
        indices.iter().map(load).collect()
    }

    /// Hands `change` each profile's amounts, with its interference.
    pub fn update(&mut self, change: &(dyn Fn(&mut [Amount], f32) + Sync)) -> Result<()> {
        self.all.par_iter_mut().try_for_each(|profile| {
            let change = |amounts: &mut Vec<Amount>| change(amounts, profile.interference);
            self.store.update(&mut profile.amounts, change)
        })
    }

    /// What they take besides their amounts.
    pub fn memory(&self) -> usize {
        self.all.len() * BYTES_PER_PROFILE
    }
}

#[cfg(test)]
impl Profiles {
    pub fn of(profiles: Vec<Profile>) -> Self {
        Self::held(profiles, crate::memory::Limit::default().store())
    }
}
