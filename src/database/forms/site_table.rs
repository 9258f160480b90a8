//! A table with a value for each type of site.

use std::array;
use std::ops::Index;

use crate::chem::modification::{Place, SiteType};
use crate::database::proteome::{LETTER_CODES, letter_code, letter_of_code};

pub struct SiteTable<T>([[T; LETTER_CODES]; Place::ALL.len()]);

impl<T> SiteTable<T> {
    /// `value_of` is also given bytes that are no letters, such as the end of a protein.
    pub fn new(value_of: impl Fn(SiteType) -> T) -> Self {
        Self(Place::ALL.map(|place| {
            array::from_fn(|code| {
                let letter = letter_of_code(code);
                value_of(SiteType { place, letter })
            })
        }))
    }
}

impl<T> Index<SiteType> for SiteTable<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, site: SiteType) -> &T {
        &self.0[site.place as usize][letter_code(site.letter)]
    }
}
