//! Level names.

use super::spelling;

pub const NAMES: [&str; 6] = ["OFF", "ERROR", "WARN", "INFO", "DEBUG", "TRACE"];

/// An index into [`NAMES`], which is also the number that `log` gives the level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Verbosity(pub usize);

impl Verbosity {
    pub const OFF: Self = Self(0);
    pub const ERROR: Self = Self(1);
    pub const INFO: Self = Self(3);
    pub const TRACE: Self = Self(5);

    pub fn parse(text: &str) -> Result<Self, String> {
        Self::parse_from(text, 1)
    }

    pub fn parse_or_off(text: &str) -> Result<Self, String> {
        Self::parse_from(text, 0)
    }

    fn parse_from(text: &str, first: usize) -> Result<Self, String> {
        let (text, names) = (text.trim(), &NAMES[first..]);
        let name = if text.eq_ignore_ascii_case("WARNING") {
            "WARN"
        } else {
            text
        };
        match names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
        {
            Some(position) => Ok(Self(first + position)),
            None => Err(format!(
                "unknown level `{text}`; {}",
                spelling::expected(text, names)
            )),
        }
    }

    pub fn name(self) -> &'static str {
        NAMES[self.0]
    }
}
