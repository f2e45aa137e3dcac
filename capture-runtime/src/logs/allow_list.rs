//! The values that the `allow` option takes.

use super::{LogCaptureBuilder, Matcher};

/// One matcher, or a list of them.
#[diagnostic::on_unimplemented(
    message = "`allow` cannot take `{Self}`",
    note = "give it a text, a `Matcher`, a `Level`, or a `Vec` or an array of them"
)]
pub trait AllowList {
    /// Adds each matcher to the options.
    fn add_to(self, options: LogCaptureBuilder) -> LogCaptureBuilder;
}

#[diagnostic::do_not_recommend]
impl<M: Into<Matcher>> AllowList for M {
    fn add_to(self, options: LogCaptureBuilder) -> LogCaptureBuilder {
        options.allow(self)
    }
}

impl<M: Into<Matcher>> AllowList for Vec<M> {
    fn add_to(self, options: LogCaptureBuilder) -> LogCaptureBuilder {
        self.into_iter().fold(options, LogCaptureBuilder::allow)
    }
}

impl<M: Into<Matcher>, const N: usize> AllowList for [M; N] {
    fn add_to(self, options: LogCaptureBuilder) -> LogCaptureBuilder {
        Vec::from(self).add_to(options)
    }
}

impl<'a, M> AllowList for &'a [M]
where
    &'a M: Into<Matcher>,
{
    fn add_to(self, options: LogCaptureBuilder) -> LogCaptureBuilder {
        Vec::from_iter(self).add_to(options)
    }
}

impl LogCaptureBuilder {
    /// Adds the matchers of one expression in the `allow` option of `#[capture_logs]`.
    #[doc(hidden)]
    pub fn __allow(self, list: impl AllowList) -> Self {
        list.add_to(self)
    }
}
