//! Arrays that stand outside the text, as those of mzMLb do.

use super::binary::{Encoding, FromF64};
use super::xml::Parsed;
use crate::spectra::limits::MAX_POINTS;

/// Where such arrays are kept.
pub trait Store: Sync {
    /// The numbers as they are stored. An error continues the sentence "its m/z array …".
    fn read(&self, place: Place) -> Parsed<Vec<f64>>;
}

/// A stretch of a dataset, counted in values.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(feature = "mzmlb"), allow(dead_code))]
pub struct Place<'a> {
    pub dataset: &'a str,
    pub offset: usize,
    pub length: usize,
}

/// The array's values. The store has undone the compression, but not the prediction.
pub fn decode<T: FromF64>(
    store: Option<&dyn Store>,
    place: Place,
    encoding: Encoding,
    stated_length: Option<usize>,
) -> Parsed<Vec<T>> {
    let store = store.ok_or("stands in another file, which is not read")?;
    if encoding.numpress.is_some() {
        return Err("uses MS-Numpress, which is not read in mzMLb".into());
    }
    let length = place.length;
    if length > MAX_POINTS {
        return Err(format!("is longer than the limit of {MAX_POINTS} values"));
    }
    super::binary::check_length(length, stated_length)?;
    if length == 0 {
        return Ok(Vec::new());
    }
    let mut values = store.read(place)?;
    if let Some(prediction) = encoding.prediction {
        prediction.undo(&mut values, encoding.number_type)?;
    }
    Ok(values.into_iter().map(T::from_f64).collect())
}
