//! A test as its attributes describe it. Only their expansion calls these methods.

use super::Returned;
use crate::config::Settings;
use crate::logs::LogCaptureBuilder;
use crate::report::Folder;
use crate::stdio::StdioOptions;
use std::panic::Location;
use std::process::{ExitCode, Termination};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[must_use]
pub struct Test {
    package: &'static str,
    krate: &'static str,
    /// Tells the crate from another target of the same name.
    crate_suffix: &'static str,
    /// As libtest calls it.
    pub(super) name: String,
    /// Whether the harness called the function, and not another test or thread.
    pub(super) is_on_own_thread: bool,
    pub(super) is_second_run: bool,
    pub(super) location: &'static Location<'static>,
    pub(super) logs: Option<LogCaptureBuilder>,
    pub(super) isolate: Option<bool>,
    pub(super) stdio: Option<StdioOptions>,
    pub(super) should_panic: Option<&'static str>,
}

impl Test {
    /// `path` is the function's, from the crate's name on.
    #[track_caller]
    pub fn new(
        package: &'static str,
        crate_suffix: &'static str,
        path: &'static str,
        started: &AtomicBool,
    ) -> Self {
        let (krate, name) = path.split_at(path.find(':').unwrap_or(0));
        let (name, thread) = (name.get(2..).unwrap_or(name), std::thread::current());
        let own_name = thread
            .name()
            .filter(|thread| *thread == name || thread.replace("r#", "") == name.replace("r#", ""));
        Self {
            package,
            krate,
            crate_suffix,
            name: own_name.unwrap_or(name).to_owned(),
            is_on_own_thread: own_name.is_some(),
            is_second_run: own_name.is_some() && started.swap(true, Relaxed),
            location: Location::caller(),
            logs: None,
            isolate: None,
            stdio: None,
            should_panic: None,
        }
    }

    pub fn logs(self, options: LogCaptureBuilder) -> Self {
        Self { logs: Some(options), ..self }
    }

    pub fn isolate(self, isolate: bool) -> Self {
        Self { isolate: Some(isolate), ..self }
    }

    pub fn stdio(self, options: StdioOptions) -> Self {
        Self { stdio: Some(options), ..self }
    }

    pub fn should_panic(self, expected: &'static str) -> Self {
        Self { should_panic: Some(expected), ..self }
    }

    // These two are compiled once for each return type, not for each test.
    pub fn run<R: Returned>(self, body: fn() -> R) -> R {
        let mut returned = None;
        super::run(&self, &mut || returned.insert(body()).failure());
        returned.unwrap_or_else(R::success)
    }

    pub fn run_to_exit_code<T: Termination>(self, body: fn() -> T) -> ExitCode {
        let mut returned = None;
        super::run(&self, &mut || returned.insert(body().report()).failure());
        returned.unwrap_or(ExitCode::SUCCESS)
    }

    pub(super) fn folder(&self) -> Folder {
        match &Settings::get().dir {
            Some(root) => Folder::below(
                root,
                self.package,
                &format!("{}{}", self.krate, self.crate_suffix),
                &self.name,
            ),
            None => Folder::temporary(),
        }
    }
}
