//! Declares a row type once: its fields are the columns, and their comments the manual.

use super::Kind;
use super::read::Record;
use super::write::Line;
use crate::error::Result;

/// A column, as a field of a row type declares it.
pub struct Column {
    pub name: &'static str,
    /// What other programs call it.
    pub aliases: &'static [&'static str],
    pub kind: Kind,
    /// The field's comment, for the manual.
    #[cfg(test)]
    pub meaning: &'static str,
}

/// A field's name as its column's. A keyword such as `type` is a field only behind `r#`.
pub const fn column_name(field: &'static str) -> &'static str {
    match field.as_bytes() {
        [b'r', b'#', ..] => field.split_at(2).1,
        _ => field,
    }
}

/// A type whose values are the rows of a table. [`row!`] implements it.
pub trait Row: Sized + Send + Sync {
    /// What the table is called in messages.
    const TABLE: &str;
    /// The type's comment, for the manual.
    #[cfg(test)]
    const ABOUT: &str;
    /// In the order in which they are written.
    const COLUMNS: &[Column];
    /// The columns that a table must have. Fields of other absent columns keep their defaults.
    const REQUIRED: &[&str];

    /// `positions` says where each of [`Self::COLUMNS`] stands in the record.
    fn read(record: &mut Record, positions: &[Option<usize>]) -> Result<Self>;

    /// Adds a cell to the line for each of [`Self::COLUMNS`].
    fn write(&self, line: &mut Line);
}

/// Declares a struct and makes it a [`Row`]. Every field needs a comment, and `or` gives it an alias.
///
/// ```text
/// row! {
///     /// A peak.
///     Peak in "peaks" requires [mz] {
///         /// Its m/z.
///         mz: f64,
///         /// Empty when unknown.
///         charge or "z": Option<u8>,
///     }
/// }
/// ```
macro_rules! row {
    (
        $(#[doc = $about:literal])*
        $name:ident in $table:literal requires [$($required:ident),*] {
            $($(#[doc = $doc:literal])+ $field:ident $(or $alias:literal)*: $type:ty,)+
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)+
        }

        impl $crate::tables::Row for $name {
            const TABLE: &str = $table;
            #[cfg(test)]
            const ABOUT: &str = concat!($($about),*);
            const REQUIRED: &[&str] = &[$(stringify!($required)),*];
            const COLUMNS: &[$crate::tables::Column] = &[$($crate::tables::Column {
                name: $crate::tables::column_name(stringify!($field)),
                aliases: &[$($alias),*],
                kind: <$type as $crate::tables::Cell>::KIND,
                #[cfg(test)]
                meaning: concat!($($doc),+),
            }),+];

            fn read(
                record: &mut $crate::tables::read::Record,
                positions: &[Option<usize>],
            ) -> $crate::error::Result<Self> {
                let mut positions = positions.iter().copied();
                Ok(Self {$(
                    $field: match positions.next().flatten() {
                        Some(position) => record.get(position)?,
                        None => Default::default(),
                    },
                )+})
            }

            fn write(&self, line: &mut $crate::tables::write::Line) {
                $(line.push(&self.$field);)+
            }
        }
    };
}
pub(crate) use row;
