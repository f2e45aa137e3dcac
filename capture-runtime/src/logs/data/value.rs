//! The typed value of a field.

use std::error::Error;
use std::fmt;

/// The value of a field, with the type that it was logged as.
///
/// Numbers are equal when their values are, whatever their types. A string equals a string or the
/// message of an error, and never a number. A field that was logged with `%` or `?` has only its
/// text, so it equals each value that `{}` or `{:?}` prints as that text.
///
/// **So equality is not transitive.** A field logged as `%7` equals both `7` and `"7"`, which differ.
///
/// ```
/// # let logs = capture_runtime::LogCapture::builder().start();
/// log::info!(attempts = 3_u8, host = "db", peer:% = std::net::Ipv4Addr::LOCALHOST; "connected");
///
/// let record = logs.assert_logged("connected");
/// assert_eq!(record.field("attempts").unwrap(), 3_i64);
/// assert_eq!(record.field("host").unwrap(), "db");
/// assert_eq!(record.field("peer").unwrap(), "127.0.0.1");
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// An integer of a signed type, except an `i128` that is not negative.
    Signed(i128),
    /// An integer of an unsigned type, or an `i128` that is not negative. Use `==` or
    /// [`as_i64`](Self::as_i64) for a number of either kind.
    Unsigned(u128),
    /// An `f64`, or an `f32` widened to one.
    Float(f64),
    /// A `bool`.
    Bool(bool),
    /// A string.
    Str(String),
    /// The text of a field that was logged with `%` or `?`.
    Formatted(String),
    /// A `std::error::Error`.
    #[non_exhaustive]
    Error {
        /// The error's own text.
        message: String,
        /// The text of each error in its chain of sources, nearest first.
        sources: Vec<String>,
    },
}

impl Value {
    /// The text of a string or of a formatted field, or the message of an error.
    ///
    /// ```
    /// # use capture_runtime::Value;
    /// assert_eq!(Value::from("db").as_str(), Some("db"));
    /// assert_eq!(Value::from(3).as_str(), None);
    /// ```
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Str(text) | Self::Formatted(text) | Self::Error { message: text, .. } => {
                Some(text)
            }
            _ => None,
        }
    }

    /// The value of an integer of any type, if it fits. A `%` or `?` field is only text, and has
    /// none.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// log::info!(rows = 2_u8, share = 0.5, cached = true, id:% = 7; "done");
    ///
    /// let record = logs.assert_logged("done");
    /// let field = |name| record.field(name).unwrap();
    /// assert_eq!((field("rows").as_i64(), field("rows").as_u64()), (Some(2), Some(2)));
    /// assert_eq!((field("share").as_f64(), field("cached").as_bool()), (Some(0.5), Some(true)));
    /// assert_eq!(field("id").as_i64(), None);
    /// ```
    #[must_use]
    pub fn as_i64(&self) -> Option<i64> {
        self.as_i128()?.try_into().ok()
    }

    /// Like [`as_i64`](Self::as_i64), for an integer that fits in a `u64`.
    #[must_use]
    pub fn as_u64(&self) -> Option<u64> {
        self.as_i128()?.try_into().ok()
    }

    /// The value of an `f64` or an `f32`. An integer has none.
    #[must_use]
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// The value of a `bool`.
    #[must_use]
    pub fn as_bool(&self) -> Option<bool> {
        match *self {
            Self::Bool(truth) => Some(truth),
            _ => None,
        }
    }

    /// The text of each source of an error, nearest first. Other values have none.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// let error = std::ffi::CString::new([0xff]).unwrap().into_string().unwrap_err();
    /// log::warn!(error:err; "bad name");
    ///
    /// let record = logs.assert_logged("bad name");
    /// assert!(record.field("error").unwrap().sources()[0].contains("invalid utf-8"));
    /// ```
    #[must_use]
    pub fn sources(&self) -> &[String] {
        match self {
            Self::Error { sources, .. } => sources,
            _ => &[],
        }
    }

    fn as_i128(&self) -> Option<i128> {
        match *self {
            Self::Signed(number) => Some(number),
            Self::Unsigned(number) => number.try_into().ok(),
            _ => None,
        }
    }

    /// Returns whether a whole number is negative, and its magnitude. Other values give `None`.
    fn as_integer(&self) -> Option<(bool, u128)> {
        match *self {
            Self::Signed(number) => Some((number < 0, number.unsigned_abs())),
            Self::Unsigned(number) => Some((false, number)),
            Self::Float(number) if number.fract() == 0.0 && number.abs() < u128::MAX as f64 => {
                Some((number < 0.0, number.abs() as u128))
            }
            _ => None,
        }
    }

    /// Whether `{}` or `{:?}` prints the value as `text`, for any type that it may have come from.
    fn prints_as(&self, text: &str) -> bool {
        fn either(value: &(impl fmt::Display + fmt::Debug), text: &str) -> bool {
            value.to_string() == text || format!("{value:?}") == text
        }
        match self {
            Self::Float(number) => {
                let narrow = *number as f32;
                either(number, text) || (f64::from(narrow) == *number && either(&narrow, text))
            }
            Self::Str(own) => {
                either(own, text) || own.parse().is_ok_and(|letter: char| either(&letter, text))
            }
            _ => self.to_string().as_str() == text,
        }
    }

    /// Whether the values are equal or print alike, as `3` and `"3"` do.
    pub(crate) fn resembles(&self, other: &Self) -> bool {
        self == other || self.prints_as(&other.to_string()) || other.prints_as(&self.to_string())
    }

    /// Whether the values have the same type and content. `1` and `1.0` are equal, but match
    /// different formatted fields, so they are not identical.
    pub(crate) fn is_identical(&self, other: &Self) -> bool {
        format!("{self:?}") == format!("{other:?}")
    }

    /// The word for the value's type in a failure message.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Signed(_) | Self::Unsigned(_) | Self::Float(_) => "number",
            Self::Bool(_) => "bool",
            Self::Str(_) | Self::Formatted(_) | Self::Error { .. } => "string",
        }
    }

    /// Writes the value as a Rust literal, so that `3` and `"3"` differ.
    pub(crate) fn literal(&self) -> String {
        self.as_str()
            .map_or_else(|| self.to_string(), |text| format!("{text:?}"))
    }
}

/// The sources of an error, nearest first. The chain is cut off, because it may be a cycle.
pub(in crate::logs) fn sources_of(
    error: &dyn Error,
) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(error.source(), |source| (*source).source()).take(64)
}

/// The text of an error is its message. `{:#}` adds its sources, each after a colon.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signed(number) => number.fmt(formatter),
            Self::Unsigned(number) => number.fmt(formatter),
            Self::Float(number) => fmt::Debug::fmt(number, formatter),
            Self::Bool(truth) => truth.fmt(formatter),
            Self::Error { message, sources } if formatter.alternate() => {
                formatter.write_str(message)?;
                sources
                    .iter()
                    .try_for_each(|source| write!(formatter, ": {source}"))
            }
            Self::Str(text) | Self::Formatted(text) | Self::Error { message: text, .. } => {
                text.fmt(formatter)
            }
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Formatted(text), value) | (value, Self::Formatted(text)) => {
                value.prints_as(text)
            }
            // NaN equals NaN here, or else a check that NaN was not logged could never fail.
            (Self::Float(left), Self::Float(right)) => {
                left == right
                    || (left.is_nan() && right.is_nan())
                    || is_widened(*left, *right)
                    || is_widened(*right, *left)
            }
            (Self::Bool(left), Self::Bool(right)) => left == right,
            _ if self.as_str().is_some() => self.as_str() == other.as_str(),
            _ => self.as_integer().is_some() && self.as_integer() == other.as_integer(),
        }
    }
}

/// Whether `logged` is `literal` as a widened `f32`. Both logging crates widen an `f32`, and a
/// logged `0.1_f32` must still equal a literal `0.1`.
fn is_widened(logged: f64, literal: f64) -> bool {
    let narrow = logged as f32;
    f64::from(narrow) == logged && narrow.to_string().parse() == Ok(literal)
}

// The generated impls are `#[inline]`, so that a user's build compiles only those that it calls.
macro_rules! primitives {
    ($($variant:ident as $wide:ty: $($primitive:ty)*;)*) => {$($(
        impl From<$primitive> for Value {
            #[inline]
            fn from(value: $primitive) -> Self {
                Self::$variant(value as $wide)
            }
        }

        impl From<&$primitive> for Value {
            #[inline]
            fn from(value: &$primitive) -> Self {
                Self::from(*value)
            }
        }

        impl PartialEq<$primitive> for Value {
            #[inline]
            fn eq(&self, other: &$primitive) -> bool {
                let other = Self::from(*other);
                *self == other
            }
        }

        impl PartialEq<$primitive> for &Value {
            #[inline]
            fn eq(&self, other: &$primitive) -> bool {
                **self == *other
            }
        }
    )*)*};
}

primitives! {
    Signed as i128: i8 i16 i32 i64 i128 isize;
    Unsigned as u128: u8 u16 u32 u64 u128 usize;
    Float as f64: f32 f64;
    Bool as bool: bool;
}

macro_rules! texts {
    (from: $($from:ty),*; equal: $($equal:ty),*) => {
        $(impl From<$from> for Value {
            fn from(text: $from) -> Self {
                Self::Str(text.into())
            }
        })*

        $(impl PartialEq<$equal> for Value {
            fn eq(&self, other: &$equal) -> bool {
                let other = Self::from(&other[..]);
                *self == other
            }
        })*
    };
}

texts! { from: &str, &String, String, char; equal: str, &str, String }

impl From<&Self> for Value {
    fn from(value: &Self) -> Self {
        value.clone()
    }
}
