//! Changing what a running capture takes, and from where.

use super::LogCapture;
use crate::config::target::checked_target;
use crate::logs::facades;
use crate::logs::outputs::{Update, mirror};
use crate::logs::routing::{Binding, registry};
use crate::logs::store::FilterStack;
use log::Level;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A guard that undoes [`LogCapture::at_level`] or [`LogCapture::pause`] when it is dropped.
/// Several guards may be dropped in any order.
#[derive(Debug)]
#[must_use = "the change is undone when the guard is dropped; bind it with `let _guard = ..`"]
pub struct LevelGuard {
    capture: LogCapture,
    number: u64,
}

impl Drop for LevelGuard {
    fn drop(&mut self) {
        let Self { capture, number } = self;
        capture.refilter(|filters| filters.remove_override(*number));
    }
}

/// # Changing what is captured
impl LogCapture {
    /// Sets the least severe level that this capture takes from now on.
    ///
    /// It keeps to the `target` option. Targets that `filter` or
    /// [`set_target_level`](Self::set_target_level) names keep their own level.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// # let logs = LogCapture::builder().start();
    /// logs.set_level(Level::Debug);
    /// logs.set_target_level("hyper", Level::Error);
    /// log::debug!("taken");
    /// log::warn!(target: "hyper::client", "left out");
    /// assert_eq!(logs.messages(), ["taken"]);
    /// ```
    ///
    /// # Panics
    ///
    /// If a logger or subscriber of your own keeps this level from the capture.
    #[track_caller]
    pub fn set_level(&self, level: Level) {
        check_level(level);
        self.refilter(|filters| filters.set_level(level));
    }

    /// Sets the level of one module path and those below it.
    ///
    /// # Panics
    ///
    /// As [`set_level`](Self::set_level), or if `path` could match nothing.
    #[track_caller]
    pub fn set_target_level(&self, path: &str, level: Level) {
        let path = checked_target(path);
        check_level(level);
        self.refilter(|filters| filters.set_target_level(&path, level));
    }

    /// Like [`set_level`](Self::set_level), until the guard is dropped.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// # let logs = LogCapture::builder().start();
    /// let verbose = logs.at_level(Level::Trace);
    /// log::trace!("taken");
    /// drop(verbose);
    /// log::trace!("left out");
    /// assert_eq!(logs.messages(), ["taken"]);
    /// ```
    ///
    /// # Panics
    ///
    /// As [`set_level`](Self::set_level).
    #[track_caller]
    pub fn at_level(&self, level: Level) -> LevelGuard {
        check_level(level);
        self.override_with(Some(level))
    }

    /// Captures nothing until the guard is dropped.
    ///
    /// Code that lowers `log::max_level` fails the tests that are capturing, since they may have
    /// lost records. Pause across such a call, and add `isolate` to spare the other tests.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().assert_no_logs().start();
    /// let paused = logs.pause();
    /// log::info!("noisy set-up");
    /// drop(paused);
    /// logs.assert_empty();
    /// ```
    #[track_caller]
    pub fn pause(&self) -> LevelGuard {
        let place = std::panic::Location::caller();
        self.edit(|view| view.filters.paused_at = Some(place));
        self.override_with(None)
    }

    /// Labels the records that follow. The first phase is `"call"`.
    ///
    /// ```
    /// # use capture_runtime::{LogCapture, Matcher};
    /// # let logs = LogCapture::builder().start();
    /// logs.phase("setup");
    /// log::warn!("creating the database");
    /// logs.phase("call");
    /// logs.assert_not_logged(Matcher::warn().phase("call"));
    /// ```
    pub fn phase(&self, name: &str) {
        let mut state = self.owner().state();
        let first = state.journal.len();
        state.view_mut(self.id()).phases.begin(name, first);
        // An isolated test's parent process reports only the outermost capture, so it is not told
        // of the phases of nested captures.
        if state.live.first().is_some_and(|view| view.id == self.id()) {
            mirror::send(self.owner(), &state, &Update::Phase(name));
        }
    }

    fn override_with(&self, level: Option<Level>) -> LevelGuard {
        LevelGuard {
            capture: self.clone(),
            number: self.refilter(|filters| filters.add_override(level)),
        }
    }

    pub(in crate::logs) fn refilter<T>(&self, change: impl FnOnce(&mut FilterStack) -> T) -> T {
        let (owner, id) = (self.owner(), self.id());
        registry::update(owner, || {
            owner.reconfigure(|state| change(&mut state.view_mut(id).filters))
        })
    }
}

/// # Work on a pool that tests share
impl LogCapture {
    /// Runs `work`, and gives this test what it logs, whichever thread this is.
    ///
    /// Threads that the test starts need no such help. It is for a pool that several tests share.
    ///
    /// ```
    /// # let guard = capture_runtime::LogCapture::builder().start();
    /// # let logs: &capture_runtime::LogCapture = &guard;
    /// # fn on_shared_pool(job: impl FnOnce() + Send) {
    /// #     std::thread::scope(|scope| drop(scope.spawn(job)))
    /// # }
    /// on_shared_pool(|| logs.scope(|| log::info!("this test's work")));
    /// assert_eq!(logs.len(), 1);
    /// ```
    pub fn scope<T>(&self, work: impl FnOnce() -> T) -> T {
        let _binding = Binding::new(self.owner());
        work()
    }

    /// Like [`scope`](Self::scope), for each poll of a future and for its drop.
    ///
    /// ```
    /// # let logs = capture_runtime::LogCapture::builder().start();
    /// let task = logs.bind(async { log::info!("this test's work") });
    /// std::thread::spawn(|| pollster::block_on(task)).join().unwrap();
    /// assert_eq!(logs.len(), 1);
    /// ```
    pub fn bind<F: Future>(&self, future: F) -> impl Future<Output = F::Output> + use<F> {
        BoundFuture {
            capture: self.clone(),
            future: Some(Box::pin(future)),
        }
    }
}

#[track_caller]
fn check_level(level: Level) {
    if let Err(problem) = facades::check_level(level.to_level_filter()) {
        panic!("{problem}");
    }
}

/// A future whose records go to `capture`'s test, whichever thread polls or drops it.
struct BoundFuture<F> {
    capture: LogCapture,
    /// The future is boxed, so that pinning needs no `unsafe`. It is `None` only during the drop.
    future: Option<Pin<Box<F>>>,
}

impl<F: Future> Future for BoundFuture<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let Self { capture, future } = self.get_mut();
        match future {
            Some(future) => capture.scope(|| future.as_mut().poll(context)),
            None => Poll::Pending,
        }
    }
}

impl<F> Drop for BoundFuture<F> {
    fn drop(&mut self) {
        self.capture.scope(|| self.future = None);
    }
}
