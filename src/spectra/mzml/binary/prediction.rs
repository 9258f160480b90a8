//! Prediction, as ProteoWizard has it for mzMLb: each value is stored as its difference from what
//! those before it predict, plus an early value, which keeps all of them at one magnitude.
//!
//! A decoded value carries the rounding of all before it, and the writer allows for that. So the
//! sums are done in the array's own precision, and in the writers' order.

use std::ops::{Add, Sub};

use super::NumberType;
use crate::spectra::mzml::xml::Parsed;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prediction {
    /// A value is predicted to repeat the last.
    Delta,
    /// It is predicted to continue the line through the last two.
    Linear,
}

/// Both schemes store so many values as they are.
const PLAIN_VALUES: usize = 2;

trait Float: Copy + Add<Output = Self> + Sub<Output = Self> + Into<f64> {
    fn narrow(value: f64) -> Self;
}

impl Float for f32 {
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    fn narrow(value: f64) -> Self {
        value
    }
}

impl Prediction {
    /// Turns stored numbers into the values. An error continues the sentence "its m/z array …".
    pub fn undo(self, values: &mut [f64], number_type: Option<NumberType>) -> Parsed<()> {
        match number_type {
            Some(NumberType::F32) => self.undo_in::<f32>(values),
            Some(NumberType::F64) => self.undo_in::<f64>(values),
            _ => return Err("is predicted, but not of floats".into()),
        }
        Ok(())
    }

    /// Turns values into the numbers to store.
    pub fn apply(self, values: &mut [f64], number_type: Option<NumberType>) {
        match number_type {
            Some(NumberType::F32) => self.apply_in::<f32>(values),
            _ => self.apply_in::<f64>(values),
        }
    }

    fn undo_in<F: Float>(self, values: &mut [f64]) {
        for i in PLAIN_VALUES..values.len() {
            values[i] = self.restore(F::narrow(values[i]), &values[..i]).into();
        }
    }

    fn apply_in<F: Float>(self, values: &mut [f64]) {
        let mut restored: Vec<f64> = values.iter().take(PLAIN_VALUES).copied().collect();
        for value in values.iter_mut().skip(PLAIN_VALUES) {
            let stored = F::narrow(*value - self.restore(0.0, &restored));
            restored.push(self.restore(stored, &restored).into());
            *value = stored.into();
        }
    }

    /// The value that a stored number stands for, after these earlier values.
    fn restore<F: Float>(self, stored: F, earlier: &[f64]) -> F {
        let at = |i: usize| F::narrow(earlier[i]);
        let last = at(earlier.len() - 1);
        match self {
            Self::Delta => stored + last - at(0),
            Self::Linear => stored + (last + last) - at(earlier.len() - 2) - at(1),
        }
    }
}
