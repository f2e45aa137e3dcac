//! The two output streams.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    pub(crate) const BOTH: [Self; 2] = [Self::Stdout, Self::Stderr];

    pub(crate) fn other(self) -> Self {
        [Self::Stderr, Self::Stdout][self as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        ["stdout", "stderr"][self as usize]
    }
}
