//! Turns values into bytes and back. Both sides are the same binary, so there are no versions.

use log::Level;
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

const HEADER: usize = size_of::<u64>();

/// A value that can be sent between child and parent. It may borrow from the bytes, for `'a`.
pub(super) trait Wire<'a>: Sized {
    fn put(&self, bytes: &mut Vec<u8>);
    /// Decodes a value, or returns `None` if the bytes are too few or invalid.
    fn get(bytes: &mut &'a [u8]) -> Option<Self>;
}

/// Replaces `bytes` with a frame: the message's length, then the message.
pub(super) fn frame<'a>(message: &impl Wire<'a>, bytes: &mut Vec<u8>) {
    bytes.resize(HEADER, 0);
    message.put(bytes);
    let length = (bytes.len() - HEADER) as u64;
    bytes[..HEADER].copy_from_slice(&length.to_le_bytes());
}

/// Collects bytes and yields whole frames. A frame that a crash has cut off is never yielded.
#[derive(Default)]
pub(super) struct FrameReader {
    bytes: Vec<u8>,
    read: usize,
}

/// The error for a frame that does not decode.
#[derive(Debug, PartialEq)]
pub(super) struct Garbled;

impl FrameReader {
    pub(super) fn receive(&mut self, bytes: &[u8]) {
        self.bytes.drain(..std::mem::take(&mut self.read));
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn next<'a, T: Wire<'a>>(&'a mut self) -> Option<Result<T, Garbled>> {
        let mut rest = &self.bytes[self.read..];
        let length = usize::try_from(u64::get(&mut rest)?).ok()?;
        let mut payload = rest.get(..length)?;
        self.read += HEADER + payload.len();
        match T::get(&mut payload) {
            Some(message) if payload.is_empty() => Some(Ok(message)),
            _ => Some(Err(Garbled)),
        }
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Wire<'_> for $type {
            fn put(&self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                let (number, rest) = bytes.split_first_chunk()?;
                *bytes = rest;
                Some(Self::from_le_bytes(*number))
            }
        }
    )*};
}

numbers!(u8, u16, u32, u64, usize, i64, f64);

/// Implements [`Wire`] for a type by converting it to and from another.
macro_rules! by_way_of {
    ($($type:ty as $other:ty: |$value:ident| $to:expr, $from:expr;)*) => {$(
        impl<'a> Wire<'a> for $type {
            fn put(&self, bytes: &mut Vec<u8>) {
                let $value = self;
                $to.put(bytes);
            }

            fn get(bytes: &mut &'a [u8]) -> Option<Self> {
                let $value = <$other>::get(bytes)?;
                $from
            }
        }
    )*};
}

by_way_of! {
    bool as u8: |value| u8::from(*value), (value < 2).then_some(value == 1);
    Level as u8: |value| *value as u8, Level::iter().find(|level| *level as u8 == value);
    Duration as u64: |value| value.as_nanos() as u64, Some(Self::from_nanos(value));
    &'a str as &[u8]: |value| value.as_bytes(), std::str::from_utf8(value).ok();
    String as &str: |value| value.as_str(), Some(value.to_owned());
    Arc<str> as &str: |value| value.as_ref(), Some(value.into());
}

impl<'a> Wire<'a> for &'a [u8] {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        bytes.extend_from_slice(self);
    }

    fn get(bytes: &mut &'a [u8]) -> Option<Self> {
        let length = usize::get(bytes)?;
        let (taken, rest) = bytes.split_at_checked(length)?;
        *bytes = rest;
        Some(taken)
    }
}

impl<'a, T: Wire<'a>> Wire<'a> for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        if let Some(value) = self {
            value.put(bytes);
        }
    }

    fn get(bytes: &mut &'a [u8]) -> Option<Self> {
        if bool::get(bytes)? {
            T::get(bytes).map(Some)
        } else {
            Some(None)
        }
    }
}

impl<'a, A: Wire<'a>, B: Wire<'a>> Wire<'a> for (A, B) {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.0.put(bytes);
        self.1.put(bytes);
    }

    fn get(bytes: &mut &'a [u8]) -> Option<Self> {
        Some((A::get(bytes)?, B::get(bytes)?))
    }
}

impl<'a, T: Wire<'a> + Clone> Wire<'a> for Cow<'_, [T]> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        for item in self.iter() {
            item.put(bytes);
        }
    }

    fn get(bytes: &mut &'a [u8]) -> Option<Self> {
        let mut items = Vec::new();
        for _ in 0..usize::get(bytes)? {
            items.push(T::get(bytes)?);
        }
        Some(Cow::Owned(items))
    }
}

impl<'a, T: Wire<'a> + Clone> Wire<'a> for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        Cow::from(self).put(bytes);
    }

    fn get(bytes: &mut &'a [u8]) -> Option<Self> {
        Cow::get(bytes).map(Cow::into_owned)
    }
}

/// Implements [`Wire`] field by field, so that the two directions cannot drift apart.
macro_rules! wire {
    (struct $type:ident $(<$borrowed:lifetime>)? { $($field:ident),* }) => {
        impl<'bytes $(: $borrowed, $borrowed: 'bytes)?> Wire<'bytes> for $type $(<$borrowed>)? {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$field.put(bytes);)*
            }

            fn get(bytes: &mut &'bytes [u8]) -> Option<Self> {
                Some(Self { $($field: Wire::get(bytes)?),* })
            }
        }
    };
    (enum $type:ident $(<$borrowed:lifetime>)? {
        $($tag:literal => $variant:ident $(($($field:ident),*))?),*
    }) => {
        impl<'bytes $(: $borrowed, $borrowed: 'bytes)?> Wire<'bytes> for $type $(<$borrowed>)? {
            fn put(&self, bytes: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($($field),*))? => {
                        bytes.push($tag);
                        $($($field.put(bytes);)*)?
                    }
                )*}
            }

            fn get(bytes: &mut &'bytes [u8]) -> Option<Self> {
                match u8::get(bytes)? {
                    $($tag => {
                        $($(let $field = Wire::get(bytes)?;)*)?
                        Some(Self::$variant $(($($field),*))?)
                    })*
                    _ => None,
                }
            }
        }
    };
}

pub(super) use wire;
