//! The options of a log capture. The attribute sets them through these same methods.

use super::matcher::Matcher;
use super::store::{Options, View};
use crate::config::filter::Filter;
use crate::config::target::{checked_target, resolve_target};
use crate::config::{DisplayMode, Rule, Settings, Template, or_panic, parse_template};
use capture_grammar::filter::Directives;
use log::Level;

const NOTHING_TO_ALLOW: &str = "nothing excuses a record under `assert_no_logs`, so `allow` would \
    do nothing\n\
    help: use `fail_on` in place of `assert_no_logs`";

/// The options of a capture that is started by hand. Made by [`LogCapture::builder`].
///
/// Each method is the option of [`capture_logs`](crate::capture_logs) with the same name.
///
/// ```
/// use capture_runtime::{DisplayMode, Level, LogCapture};
///
/// let logs = LogCapture::builder()
///     .target("shop")
///     .level(Level::Debug)
///     .format("{level} {message}")
///     .display(DisplayMode::Never)
///     .fail_on(Level::Error)
///     .start();
/// log::debug!(target: "shop::cart", "empty");
/// log::error!(target: "shopify", "not ours");
/// assert_eq!(logs.text(), "DEBUG empty\n");
/// ```
///
/// [`LogCapture::builder`]: crate::LogCapture::builder
#[derive(Clone, Debug)]
#[must_use = "nothing is captured until `start` is called"]
pub struct LogCaptureBuilder {
    targets: Vec<String>,
    level: Option<Level>,
    filter: Option<Filter>,
    no_logs: bool,
    fail_on: Option<Level>,
    options: Options,
}

impl LogCaptureBuilder {
    pub(super) fn new() -> Self {
        Self {
            targets: Vec::new(),
            level: None,
            filter: None,
            no_logs: false,
            fail_on: None,
            options: Options::default(),
        }
    }

    /// Captures only this module path and those below it. Call it again to add another.
    ///
    /// # Panics
    ///
    /// If `path` could match nothing, such as `"foo::*"`.
    #[track_caller]
    pub fn target(mut self, path: &str) -> Self {
        self.targets.push(checked_target(path));
        self
    }

    /// Adds a target that starts with `crate`, `self` or `super`, for the attribute. It is resolved
    /// from `module`, which is first cut off at `item`, the item that bears the attribute.
    #[doc(hidden)]
    #[track_caller]
    pub fn __relative_target(self, module: &str, item: &str, path: &str) -> Self {
        self.target(&resolve_target(module, item, path))
    }

    /// Notes, for the attribute, that the compiler has checked the last target's spelling.
    #[doc(hidden)]
    pub fn __checked(mut self) -> Self {
        let last = self.targets.last().cloned();
        self.options.checked_targets.extend(last);
        self
    }

    /// Sets the least severe level that is captured. The default is `INFO`.
    pub fn level(mut self, level: Level) -> Self {
        self.level = Some(level);
        self
    }

    /// Sets `RUST_LOG`-style directives, in place of `target` and `level`.
    ///
    /// ```
    /// let logs = capture_runtime::LogCapture::builder().filter("info,hyper=off,db=trace").start();
    /// log::trace!(target: "db", "select");
    /// log::error!(target: "hyper::client", "noise");
    /// assert_eq!(logs.messages(), ["select"]);
    /// ```
    ///
    /// # Panics
    ///
    /// If the directives are not valid.
    #[track_caller]
    pub fn filter(mut self, directives: &str) -> Self {
        self.filter = Some(or_panic("filter", Directives::parse_strictly(directives)).into());
        self
    }

    /// Sets the template for [`text`](crate::LogCapture::text) and for reports.
    ///
    /// # Panics
    ///
    /// If the template is not valid.
    #[track_caller]
    pub fn format(mut self, template: &str) -> Self {
        self.options.format = Some(or_panic("format", parse_template(template)));
        self
    }

    /// Sets when the records are shown. By default that is when the guard is dropped by a panic.
    pub fn display(mut self, mode: DisplayMode) -> Self {
        self.options.display = mode;
        self
    }

    /// Makes the guard panic when it is dropped, if it captured any record.
    ///
    /// ```should_panic
    /// let quiet = capture_runtime::LogCapture::builder().assert_no_logs().start();
    /// log::info!("one too many");
    /// drop(quiet);
    /// ```
    pub fn assert_no_logs(mut self) -> Self {
        self.no_logs = true;
        self
    }

    /// Makes the guard panic when it is dropped, if it captured a record this severe or worse
    /// that no assertion matched and no [`allow`](crate::LogCapture::allow) covers.
    pub fn fail_on(mut self, level: Level) -> Self {
        self.fail_on = Some(level);
        self
    }

    /// Keeps the records that match from tripping `fail_on`, from the start. Call it again to add
    /// another.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// let _strict = LogCapture::builder().fail_on(Level::Warn).allow("deprecated").start();
    /// log::warn!("`retries` is deprecated");
    /// ```
    pub fn allow(mut self, matcher: impl Into<Matcher>) -> Self {
        self.options.allowed.push(matcher.into());
        self
    }

    pub(crate) fn display_mode(&self) -> DisplayMode {
        Settings::get().display.unwrap_or(self.options.display)
    }

    pub(crate) fn template(&self) -> Option<&Template> {
        self.options.format.as_deref()
    }

    /// Checks the options and makes the state of a new capture. `default_fail_on` applies if no
    /// `fail_on` is set, and only to the levels that are captured anyway.
    pub(super) fn to_view(
        &self,
        default_fail_on: Option<Level>,
        log_panics: bool,
    ) -> Result<Box<View>, String> {
        if self.no_logs && !self.options.allowed.is_empty() {
            return Err(NOTHING_TO_ALLOW.to_owned());
        }
        let level = self.level.unwrap_or(Level::Info);
        let mut filter = match &self.filter {
            Some(_) if self.level.is_some() || !self.targets.is_empty() => {
                return Err("`filter` takes the place of `target` and `level`\n\
                            help: put both in the filter, as in `warn,db=debug`"
                    .to_owned());
            }
            Some(filter) => filter.clone(),
            None => Filter::new(level.to_level_filter(), self.targets.clone()),
        };
        filter.has_panics = log_panics;
        if let Some(level) = self.fail_on.filter(|level| *level > filter.most_verbose()) {
            return Err(format!(
                "{level} records are not captured with {filter}, so `fail_on` could never fail on \
                 them\n\
                 help: capture {level} too, or raise `fail_on`"
            ));
        }
        let fail_on = self
            .fail_on
            .map(Rule::FailOn)
            .or(default_fail_on.map(Rule::FailOnVariable));
        let options = Options {
            rule: self.no_logs.then_some(Rule::NoLogs).or(fail_on),
            display: self.display_mode(),
            ..self.options.clone()
        };
        Ok(View::new(filter, options))
    }
}
