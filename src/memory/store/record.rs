//! The form that values take in the temporary file: their fields' bytes, one after the other.

use std::num::NonZero;

use crate::chem::mass::Polarity;

/// A value of a fixed size on disk.
pub trait Record: Copy {
    const BYTES: usize;

    /// Appends [`Self::BYTES`] bytes.
    fn encode(&self, out: &mut Vec<u8>);

    /// Reads exactly the bytes that [`Self::encode`] wrote.
    fn decode(bytes: &[u8]) -> Self;
}

/// Declares a struct whose fields are all records, and makes it one too.
macro_rules! record {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$doc:meta])* $field_visibility:vis $field:ident: $type:ty,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        $visibility struct $name {
            $($(#[$doc])* $field_visibility $field: $type,)+
        }

        const _: () = {
            use $crate::memory::store::record::{Record, decode_next};

            impl Record for $name {
                const BYTES: usize = 0 $(+ <$type>::BYTES)+;

                #[inline]
                fn encode(&self, out: &mut Vec<u8>) {
                    $(self.$field.encode(out);)+
                }

                #[inline]
                fn decode(mut bytes: &[u8]) -> Self {
                    Self { $($field: decode_next(&mut bytes),)+ }
                }
            }
        };
    };
}
pub(crate) use record;

/// Decodes the record at the start of `bytes`, and steps past it.
#[inline]
pub fn decode_next<T: Record>(bytes: &mut &[u8]) -> T {
    let (own, rest) = bytes.split_at(T::BYTES);
    *bytes = rest;
    T::decode(own)
}

macro_rules! numbers_are_records {
    ($($type:ty),+) => {$(
        impl Record for $type {
            const BYTES: usize = size_of::<Self>();

            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn decode(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytes.try_into().expect("a record has its own size"))
            }
        }
    )+};
}
numbers_are_records!(u8, u16, u32, u64, f32, f64);

impl Record for bool {
    const BYTES: usize = 1;

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    #[inline]
    fn decode(bytes: &[u8]) -> Self {
        bytes[0] != 0
    }
}

impl<A: Record, B: Record> Record for (A, B) {
    const BYTES: usize = A::BYTES + B::BYTES;

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }

    #[inline]
    fn decode(mut bytes: &[u8]) -> Self {
        (decode_next(&mut bytes), decode_next(&mut bytes))
    }
}

impl<T: Record, const N: usize> Record for [T; N] {
    const BYTES: usize = N * T::BYTES;

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        for item in self {
            item.encode(out);
        }
    }

    #[inline]
    fn decode(mut bytes: &[u8]) -> Self {
        std::array::from_fn(|_| decode_next(&mut bytes))
    }
}

macro_rules! non_zero_numbers_are_records {
    ($($type:ty),+) => {$(
        impl Record for NonZero<$type> {
            const BYTES: usize = <$type>::BYTES;

            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                self.get().encode(out);
            }

            #[inline]
            fn decode(bytes: &[u8]) -> Self {
                Self::new(<$type>::decode(bytes)).expect("it was not zero when it was written")
            }
        }
    )+};
}
non_zero_numbers_are_records!(u16, u32);

impl Record for Polarity {
    const BYTES: usize = 1;

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.sign() as u8);
    }

    #[inline]
    fn decode(bytes: &[u8]) -> Self {
        match bytes {
            b"+" => Self::Positive,
            _ => Self::Negative,
        }
    }
}

/// A record whose bytes are never all zero, so that zeros can stand for `None` at no cost in size.
pub trait NeverZero: Record {}

impl NeverZero for Polarity {}

impl<T: NeverZero> Record for Option<T> {
    const BYTES: usize = T::BYTES;

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.encode(out),
            None => out.resize(out.len() + T::BYTES, 0),
        }
    }

    #[inline]
    fn decode(bytes: &[u8]) -> Self {
        if bytes.iter().all(|&byte| byte == 0) {
            return None;
        }
        Some(T::decode(bytes))
    }
}
