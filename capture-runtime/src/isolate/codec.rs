//! Turns values into bytes and back. Both sides are the same binary, so there are no versions.

use log::Level;
use std::time::Duration;

const HEADER: usize = size_of::<u64>();

pub(super) trait Wire: Sized {
    fn put(&self, bytes: &mut Vec<u8>);
    /// `None` if the bytes are too few or make no sense.
    fn get(bytes: &mut &[u8]) -> Option<Self>;
}

/// A message behind its length.
pub(super) fn frame(message: &impl Wire) -> Vec<u8> {
    let mut bytes = vec![0; HEADER];
    message.put(&mut bytes);
    let length = (bytes.len() - HEADER) as u64;
    bytes[..HEADER].copy_from_slice(&length.to_le_bytes());
    bytes
}

/// Collects bytes until a message is whole. One that a crash cut off never is.
#[derive(Default)]
pub(super) struct Inbox {
    bytes: Vec<u8>,
    read: usize,
}

#[derive(Debug, PartialEq)]
pub(super) struct Garbled;

impl Inbox {
    pub(super) fn receive(&mut self, bytes: &[u8]) {
        self.bytes.drain(..std::mem::take(&mut self.read));
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn next<T: Wire>(&mut self) -> Option<Result<T, Garbled>> {
        let mut payload = slice(&mut &self.bytes[self.read..])?;
        self.read += HEADER + payload.len();
        Some(T::get(&mut payload).filter(|_| payload.is_empty()).ok_or(Garbled))
    }
}

fn slice<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::get(bytes)?;
    bytes.split_off(..length)
}

impl Wire for u64 {
    fn put(&self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&self.to_le_bytes());
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_le_bytes(bytes.split_off(..HEADER)?.try_into().ok()?))
    }
}

macro_rules! as_number {
    ($($type:ty: |$number:ident| $from:expr;)*) => {$(
        impl Wire for $type {
            fn put(&self, bytes: &mut Vec<u8>) {
                (*self as u64).put(bytes);
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                let $number = u64::get(bytes)?;
                $from
            }
        }
    )*};
}

as_number! {
    usize: |number| number.try_into().ok();
    u32: |number| number.try_into().ok();
    bool: |number| (number < 2).then_some(number == 1);
    Level: |number| Level::iter().find(|level| *level as u64 == number);
}

impl Wire for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        bytes.extend_from_slice(self.as_bytes());
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        std::str::from_utf8(slice(bytes)?).ok().map(str::to_owned)
    }
}

impl Wire for Duration {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.as_nanos() as u64).put(bytes);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        u64::get(bytes).map(Self::from_nanos)
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.is_some().put(bytes);
        self.iter().for_each(|value| value.put(bytes));
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        if bool::get(bytes)? { T::get(bytes).map(Some) } else { Some(None) }
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.len().put(bytes);
        self.iter().for_each(|value| value.put(bytes));
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        (0..usize::get(bytes)?).map(|_| T::get(bytes)).collect()
    }
}

/// Implements [`Wire`] field by field, so that the two directions cannot drift apart.
macro_rules! wire {
    (struct $type:ty { $($field:ident),* }) => {
        impl Wire for $type {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$field.put(bytes);)*
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: Wire::get(bytes)?),* })
            }
        }
    };
    (enum $type:ty { $($tag:literal => $variant:ident $(($($field:ident),*))?),* }) => {
        impl Wire for $type {
            fn put(&self, bytes: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($($field),*))? => {
                        bytes.push($tag);
                        $($($field.put(bytes);)*)?
                    }
                )*}
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                match bytes.split_off_first()? {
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
