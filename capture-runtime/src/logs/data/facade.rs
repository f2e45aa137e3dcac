//! The two logging crates.

/// The crate whose macro made a record.
///
/// ```
/// # use capture_runtime::{Facade, LogCapture, Matcher};
/// # let logs = LogCapture::builder().start();
/// log::info!("connected");
///
/// assert_eq!(logs.records()[0].facade(), Facade::Log);
/// logs.assert_count(Matcher::info().facade(Facade::Log), 1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Facade {
    /// A record of the `log` crate, even if `tracing-log` passed it on.
    Log,
    /// An event of the `tracing` crate.
    Tracing,
}

impl Facade {
    pub(in crate::logs) fn crate_name(self) -> &'static str {
        match self {
            Self::Log => "log",
            Self::Tracing => "tracing",
        }
    }
}
