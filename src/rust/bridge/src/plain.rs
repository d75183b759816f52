//! Rust data as plain R lists, and back. What an inspection learns is saved in this form.

use crate::value::Value;

pub trait Plain: Sized {
    fn write(&self) -> Value;

    /// `None` if the value is not one that [`Self::write`] gives.
    fn read(value: &Value) -> Option<Self>;

    /// A list, unless the type has a vector of its own in R.
    fn write_all(items: &[Self]) -> Value {
        Value::Record(items.iter().map(|item| ("", item.write())).collect())
    }

    fn read_all(value: &Value) -> Option<Vec<Self>> {
        let Value::Given(entries) = value else { return None };
        entries.iter().map(|(_, entry)| Self::read(entry)).collect()
    }
}

/// The entry of a list from R.
pub fn entry<'a>(list: &'a Value, name: &str) -> Option<&'a Value> {
    let Value::Given(entries) = list else { return None };
    Some(entries.iter().find(|(key, _)| key == name).map_or(&Value::Null, |entry| &entry.1))
}

/// Makes each struct a list with the names of its fields.
macro_rules! plain_structs {
    ($($name:ty { $($field:ident),* })*) => {$(
        impl $crate::plain::Plain for $name {
            fn write(&self) -> $crate::value::Value {
                $crate::value::Value::Record(vec![$((stringify!($field), self.$field.write())),*])
            }

            fn read(value: &$crate::value::Value) -> Option<Self> {
                Some(Self {
                    $($field: $crate::plain::Plain::read($crate::plain::entry(value, stringify!($field))?)?),*
                })
            }
        }
    )*};
}
pub(crate) use plain_structs;

/// For a type that R keeps in vectors, with the ways to and from an entry.
macro_rules! plain_scalar {
    ($name:ty, $variant:ident, $to:expr, $from:expr) => {
        impl Plain for $name {
            fn write(&self) -> Value {
                Self::write_all(&[*self])
            }

            fn read(value: &Value) -> Option<Self> {
                Some(<[Self; 1]>::try_from(Self::read_all(value)?).ok()?[0])
            }

            fn write_all(items: &[Self]) -> Value {
                Value::$variant(items.iter().copied().map($to).collect())
            }

            fn read_all(value: &Value) -> Option<Vec<Self>> {
                let Value::$variant(values) = value else { return None };
                values.iter().copied().map($from).collect()
            }
        }
    };
}

plain_scalar!(f64, Numbers, |x| x, |x: f64| (!x.is_nan()).then_some(x));
plain_scalar!(i32, Integers, |x| x, Some);
plain_scalar!(bool, Flags, |x| x, Some);
// An index, which R counts from 1.
plain_scalar!(usize, Integers, |x| x as i32 + 1, |x| usize::try_from(x).ok()?.checked_sub(1));

impl<T: Plain> Plain for Vec<T> {
    fn write(&self) -> Value {
        T::write_all(self)
    }

    fn read(value: &Value) -> Option<Self> {
        T::read_all(value)
    }
}

/// Several arrays lie one after another.
impl<T: Plain + Copy, const N: usize> Plain for [T; N] {
    fn write(&self) -> Value {
        T::write_all(self)
    }

    fn read(value: &Value) -> Option<Self> {
        T::read_all(value)?.try_into().ok()
    }

    fn write_all(items: &[Self]) -> Value {
        T::write_all(items.as_flattened())
    }

    fn read_all(value: &Value) -> Option<Vec<Self>> {
        T::read_all(value)?.chunks(N).map(|chunk| chunk.try_into().ok()).collect()
    }
}

impl<T: Plain> Plain for Option<T> {
    fn write(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::write)
    }

    fn read(value: &Value) -> Option<Self> {
        if matches!(value, Value::Null) { Some(None) } else { T::read(value).map(Some) }
    }
}

/// A hash of the names and the content of a list. It is the same after the list was saved as text
/// or read on another system, so it takes numbers in single precision and only ASCII letters.
pub fn checksum(value: &Value, hash: u64) -> u64 {
    // FNV-1a, on whole words.
    let add = |hash: u64, word: u64| (hash ^ word).wrapping_mul(0x0100_0000_01B3).rotate_left(5);
    let add_word =
        |hash, word: &str| word.bytes().filter(u8::is_ascii).map(u64::from).fold(add(hash, 1), add);
    let bits = |x: &f64| match x.is_nan() {
        true => u64::MAX,
        false => (x + 0.0).to_bits().wrapping_add(0x0ABC_DEF1) >> 28,
    };
    match value {
        Value::Numbers(values) => values.iter().map(bits).fold(add(hash, 2), add),
        Value::Integers(values) => values.iter().map(|&x| x as u64).fold(add(hash, 3), add),
        Value::Flags(values) => values.iter().map(|&x| x.into()).fold(add(hash, 4), add),
        Value::Words(words) => words.iter().fold(add(hash, 5), |hash, word| add_word(hash, word)),
        Value::Given(entries) => {
            let start = add(hash, entries.len() as u64);
            entries.iter().fold(start, |hash, (name, entry)| checksum(entry, add_word(hash, name)))
        }
        _ => add(hash, 6),
    }
}
