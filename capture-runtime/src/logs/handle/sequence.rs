//! Assertions about several records at once. One record serves one matcher.

use super::hints::Explanation;
use super::verdict::HELP_BEFORE_CHECK;
use super::{LogCapture, pairing};
use crate::logs::data::Record;
use crate::logs::matcher::{Matcher, Query};
use crate::logs::rules;
use crate::logs::store::Progress;
use crate::report::diff::{self, Step};
use crate::report::{Excerpt, counted, ensure};
use crate::wait::CheckKind;
use std::cell::RefCell;

/// # Checking a list of records
///
/// Each matcher needs a record of its own.
impl LogCapture {
    /// Asserts that the records are exactly these, in this order.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// # let logs = LogCapture::builder().start();
    /// log::info!(target: "db", "connecting");
    /// log::warn!(target: "db", "slow");
    /// log::info!(target: "db", "connected");
    ///
    /// logs.check([
    ///     ("db", Level::Info, "connecting"),
    ///     ("db", Level::Warn, "slow"),
    ///     ("db", Level::Info, "connected"),
    /// ]);
    /// logs.check_unordered([Level::Warn, Level::Info, Level::Info]);
    /// logs.check_present(["connecting", "connected"]);
    /// logs.check_present_unordered(["connected", "slow"]);
    /// ```
    ///
    /// # Panics
    ///
    /// If they are not, with a diff.
    #[track_caller]
    pub fn check(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, collect(matchers)).check(Order::Kept, Others::Forbidden);
    }

    /// Asserts that each matcher matches a record of its own, in any order, with no record left.
    ///
    /// A record may fit several matchers: the check passes if any one-to-one pairing exists.
    ///
    /// # Panics
    ///
    /// If no such pairing exists. The message shows the matchers and records that were left over.
    #[track_caller]
    pub fn check_unordered(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, collect(matchers)).check(Order::Any, Others::Forbidden);
    }

    /// Asserts that each matcher matches a record of its own, in the order given. Other records may
    /// come in between.
    ///
    /// # Panics
    ///
    /// If a matcher is left without a record, or if `matchers` is empty and so could never fail.
    #[track_caller]
    pub fn check_present(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, collect(matchers)).check(Order::Kept, Others::Allowed);
    }

    /// Asserts that each matcher matches a record of its own, in any order. There may be other
    /// records too.
    ///
    /// # Panics
    ///
    /// If a matcher is left without a record, or if `matchers` is empty and so could never fail.
    #[track_caller]
    pub fn check_present_unordered(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, collect(matchers)).check(Order::Any, Others::Allowed);
    }
}

fn collect(matchers: impl IntoIterator<Item = impl Into<Matcher>>) -> Vec<Matcher> {
    matchers.into_iter().map(Into::into).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Kept,
    Any,
}

#[derive(Clone, Copy, PartialEq)]
enum Others {
    Forbidden,
    Allowed,
}

/// A list of matchers, and the visible records that they are compared with.
struct Comparison {
    capture: LogCapture,
    matchers: Vec<Matcher>,
    indices: Vec<u32>,
    records: Vec<Record>,
}

impl Comparison {
    fn new(capture: &LogCapture, matchers: Vec<Matcher>) -> Self {
        capture.read(|state, view| Self {
            capture: capture.clone(),
            matchers,
            indices: view.visible().to_vec(),
            records: state.records(view, view.visible()),
        })
    }

    #[track_caller]
    fn check(self, order: Order, others: Others) {
        ensure!(
            others == Others::Forbidden || !self.matchers.is_empty(),
            "this check could never fail: it was given no matcher\n\
             help: to check that nothing was logged, use `assert_empty`"
        );
        let pairs = self.pair(order);
        if !self.is_complete(&pairs, others) {
            let (message, help) = match (order, others) {
                (Order::Kept, Others::Forbidden) => self.explain_sequence(),
                (Order::Any, Others::Forbidden) => self.explain_leftovers(&pairs),
                (_, Others::Allowed) => self.explain_missing(&pairs, order),
            };
            let paired = pairs.iter().flatten().map(|at| self.indices[*at]);
            self.capture.owner().state().of_failed_check.extend(paired);
            let (capture, matchers) = (self.capture.clone(), self.matchers);
            let passes = Box::new(move || {
                let now = Self::new(&capture, matchers.clone());
                now.is_complete(&now.pair(order), others)
            });
            let (capture, check) = (self.capture, CheckKind::Immediate);
            capture.fail_with_recheck(&message, help, check, HELP_BEFORE_CHECK, passes);
        }
        match others {
            Others::Forbidden if pairs.is_empty() => {
                self.capture.pass_negative(&Query::Records(Matcher::any()))
            }
            Others::Forbidden => self.capture.pass_exactly(&Query::Records(Matcher::any())),
            Others::Allowed => {}
        }
        for (matcher, position) in self.matchers.iter().zip(pairs.into_iter().flatten()) {
            let mut paired = Progress::default();
            paired.matches.push(self.indices[position]);
            rules::warn_of_rejected(self.capture.owner(), matcher, &paired.matches);
            rules::expect_for_check(self.capture.owner(), matcher, &mut paired, 1);
        }
    }

    /// For each matcher, the position of its record.
    fn pair(&self, order: Order) -> Vec<Option<usize>> {
        let (matchers, records) = (self.matchers.as_slice(), self.records.as_slice());
        let cache = RefCell::default();
        let matches = |matcher: usize, record: usize| {
            matchers[matcher].matches_with(&records[record], &mut cache.borrow_mut())
        };
        match order {
            Order::Kept => pairing::ordered(matchers.len(), records.len(), &matches),
            Order::Any => pairing::unordered(matchers.len(), records.len(), &matches),
        }
    }

    fn is_complete(&self, pairs: &[Option<usize>], others: Others) -> bool {
        !pairs.contains(&None) && (others == Others::Allowed || pairs.len() == self.records.len())
    }

    fn explain_sequence(&self) -> (String, Explanation) {
        let (matchers, records) = (&self.matchers, &self.records);
        let matches = |matcher: usize, record: usize| matchers[matcher].matches(&records[record]);
        let steps = diff::steps(matchers.len(), records.len(), matches);
        let rows = self.blame_and_render(&steps, &|position| replaced_matcher(&steps, position));
        let help = match self.pair(Order::Any).iter().position(Option::is_none) {
            Some(unpaired) => self.hint(unpaired),
            None if matchers.len() == records.len() => {
                help("only the order differs; if it does not matter, use `check_unordered`")
            }
            None if self.pair(Order::Kept).contains(&None) => {
                help("if neither order nor other records matter, use `check_present_unordered`")
            }
            None => help("if other records may come between, use `check_present`"),
        };
        let headline = "the records are not the expected sequence (- expected, + logged)";
        (format!("{headline}\n\n{rows}"), help)
    }

    fn explain_leftovers(&self, pairs: &[Option<usize>]) -> (String, Explanation) {
        let mut is_paired = vec![false; self.records.len()];
        for record in pairs.iter().flatten() {
            is_paired[*record] = true;
        }
        let unpaired: Vec<usize> = (0..pairs.len()).filter(|at| pairs[*at].is_none()).collect();
        let extras = (0..is_paired.len()).filter(|at| !is_paired[*at]);
        let mut steps: Vec<Step> = unpaired.iter().copied().map(Step::Missing).collect();
        steps.extend(extras.map(Step::Extra));
        let rows = self.blame_and_render(&steps, &|_| (unpaired.len() == 1).then(|| unpaired[0]));
        let help = match unpaired.first() {
            Some(matcher) => self.hint(*matcher),
            None => help("if other records may come too, use `check_present_unordered`"),
        };
        let expected = counted(pairs.len(), "record");
        let headline = format!("expected {expected} in any order, and these did not pair up");
        (format!("{headline} (- expected, + logged)\n\n{rows}"), help)
    }

    fn explain_missing(&self, pairs: &[Option<usize>], order: Order) -> (String, Explanation) {
        let missing: Vec<usize> = (0..pairs.len()).filter(|at| pairs[*at].is_none()).collect();
        // The message abridges a long list, so such a list shows only the matchers with no record.
        let shown = match pairs.len() {
            ..=20 => (0..pairs.len()).collect(),
            _ => missing.clone(),
        };
        let rows =
            Excerpt::MESSAGE.render(shown.len(), "matcher", &mut |at| match pairs[shown[at]] {
                Some(record) => format!("    {}", self.records[record].quoted()),
                None => format!("  - {}", self.matchers[shown[at]]),
            });
        let (in_order, or_early) = match order {
            Order::Kept => (" in this order", " or comes too early"),
            Order::Any => ("", ""),
        };
        let first = &self.matchers[missing[0]];
        let help = if order == Order::Kept && !self.pair(Order::Any).contains(&None) {
            help(
                "all were logged, but in another order; if it does not matter, use \
                 `check_present_unordered`",
            )
        } else if self.records.iter().any(|record| first.matches(record)) {
            let note = "the records that fit the first missing matcher are all paired with others";
            format!("note: {note}{or_early}").into()
        } else {
            self.capture
                .why_not_found(&Query::Records(first.clone()), &[], CheckKind::Immediate)
        };
        let expected = counted(pairs.len(), "expected record");
        let headline = format!("{} of {expected} not found{in_order}", missing.len());
        let rows = rows.join("\n");
        (format!("{headline} (- missing)\n\n{rows}"), help)
    }

    /// Renders the diff, and passes its unexpected records to `blame`. `meant` maps the position of
    /// such a record in `steps` to the matcher that it was probably meant to match.
    fn blame_and_render(&self, steps: &[Step], meant: &dyn Fn(usize) -> Option<usize>) -> String {
        let extras = steps.iter().filter_map(|step| match step {
            Step::Extra(record) => Some(self.indices[*record]),
            _ => None,
        });
        self.capture.blame(&extras.collect::<Vec<_>>());
        diff::render(steps, |position| match (steps[position], meant(position)) {
            (Step::Missing(at), _) => self.matchers[at].to_string(),
            (Step::Extra(at), Some(matcher)) => self.matchers[matcher].annotate(&self.records[at]),
            (Step::Extra(at) | Step::Same(at), _) => self.records[at].quoted(),
        })
    }

    fn hint(&self, matcher: usize) -> Explanation {
        let (capture, matcher) = (&self.capture, &self.matchers[matcher]);
        let nearest = capture.nearest(&Query::Records(matcher.clone()));
        capture.hint(matcher, CheckKind::Immediate, &nearest)
    }
}

fn help(text: &str) -> Explanation {
    format!("help: {text}").into()
}

/// Returns the matcher that the unexpected record at `steps[position]` probably replaced. Where
/// `Extra` steps follow `Missing` steps, the nth extra record replaces the nth missing matcher.
fn replaced_matcher(steps: &[Step], position: usize) -> Option<usize> {
    let start_of_run = |end: usize, is_in: fn(&Step) -> bool| {
        let before = steps[..end].iter().rposition(|step| !is_in(step));
        before.map_or(0, |before| before + 1)
    };
    let extras = start_of_run(position, |step| matches!(step, Step::Extra(_)));
    let missing = start_of_run(extras, |step| matches!(step, Step::Missing(_)));
    match steps[missing..extras].get(position - extras)? {
        Step::Missing(matcher) => Some(*matcher),
        _ => None,
    }
}
