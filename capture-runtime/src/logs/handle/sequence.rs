//! Assertions about several records at once. One record serves one matcher.

use super::hints::{Check, Explanation};

use super::{LogCapture, pairing};
use crate::logs::data::Record;
use crate::logs::matcher::Matcher;
use crate::logs::rules;
use crate::report::diff::{self, Step};
use crate::report::{Excerpt, counted};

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
        Comparison::new(self, matchers.into_iter().map(Into::into).collect()).exactly_in_order();
    }

    /// Asserts that the records are exactly these, in any order.
    ///
    /// Matchers may overlap: it passes whenever some pairing with the records exists.
    ///
    /// # Panics
    ///
    /// If none exists, with the matchers and records that were left over.
    #[track_caller]
    pub fn check_unordered(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, matchers.into_iter().map(Into::into).collect())
            .exactly_in_any_order();
    }

    /// Asserts that these are among the records, in this order.
    ///
    /// # Panics
    ///
    /// If they are not, or if there is no matcher, so that it could never fail.
    #[track_caller]
    pub fn check_present(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, matchers.into_iter().map(Into::into).collect()).present(true);
    }

    /// Asserts that these are among the records, in any order.
    ///
    /// # Panics
    ///
    /// If they are not, or if there is no matcher, so that it could never fail.
    #[track_caller]
    pub fn check_present_unordered(&self, matchers: impl IntoIterator<Item = impl Into<Matcher>>) {
        Comparison::new(self, matchers.into_iter().map(Into::into).collect()).present(false);
    }
}

struct Comparison<'a> {
    capture: &'a LogCapture,
    matchers: Vec<Matcher>,
    indices: Vec<u32>,
    records: Vec<Record>,
    /// How many records had been captured, hidden ones too.
    searched: usize,
}

impl<'a> Comparison<'a> {
    fn new(capture: &'a LogCapture, matchers: Vec<Matcher>) -> Self {
        capture.read(|state, view| Self {
            capture,
            matchers,
            indices: view.visible().to_vec(),
            records: state.records(view, view.visible()),
            searched: view.captured.len(),
        })
    }

    #[track_caller]
    fn exactly_in_order(&self) {
        if self.is_exactly_in_order() {
            return self.pass_exactly();
        }
        let (matchers, records) = (&self.matchers, &self.records);
        let steps = diff::steps(matchers.len(), records.len(), |matcher, record| {
            matchers[matcher].matches(&records[record])
        });
        let rows = diff::render(&steps, |position| match steps[position] {
            Step::Missing(matcher) => matchers[matcher].to_string(),
            Step::Extra(record) => match replaced_matcher(&steps, position) {
                Some(matcher) => matchers[matcher].annotate(&records[record]),
                None => records[record].to_line().quoted(),
            },
            Step::Same(record) => records[record].to_line().quoted(),
        });
        let help = match self.pair(false).iter().position(Option::is_none) {
            Some(unpaired) => self.hint(&matchers[unpaired]),
            None if matchers.len() == records.len() => {
                help("only the order differs; if it does not matter, use `check_unordered`")
            }
            None if self.pair(true).contains(&None) => {
                help("if neither order nor other records matter, use `check_present_unordered`")
            }
            None => help("if other records may come between, use `check_present`"),
        };
        self.blame_extras(&steps);
        let headline = "the records are not the expected sequence (- expected, + logged)";
        self.fail(headline, &rows, help, |now| now.is_exactly_in_order());
    }

    fn is_exactly_in_order(&self) -> bool {
        let mut pairs = self.matchers.iter().zip(&self.records);
        self.matchers.len() == self.records.len()
            && pairs.all(|(matcher, record)| matcher.matches(record))
    }

    #[track_caller]
    fn fail(
        &self,
        headline: &str,
        rows: &str,
        help: Explanation,
        passes: fn(&Comparison<'_>) -> bool,
    ) -> ! {
        let (capture, matchers) = (self.capture.clone(), self.matchers.clone());
        let passes = Box::new(move || passes(&Comparison::new(&capture, matchers.clone())));
        self.capture.fail_for_lack(
            &format!("{headline}\n\n{rows}"),
            help,
            Check::Immediate,
            passes,
        )
    }

    #[track_caller]
    fn exactly_in_any_order(&self) {
        let pairs = self.pair(false);
        if !pairs.contains(&None) && pairs.len() == self.records.len() {
            return self.pass_exactly();
        }
        let mut is_paired = vec![false; self.records.len()];
        for record in pairs.iter().flatten() {
            is_paired[*record] = true;
        }
        let mut steps: Vec<Step> = (0..pairs.len())
            .filter(|matcher| pairs[*matcher].is_none())
            .map(Step::Missing)
            .collect();
        let unpaired = pairs
            .iter()
            .position(Option::is_none)
            .map(|matcher| &self.matchers[matcher]);
        let only_unpaired = unpaired.filter(|_| steps.len() == 1);
        steps.extend(
            (0..is_paired.len())
                .filter(|record| !is_paired[*record])
                .map(Step::Extra),
        );
        let rows = diff::render(&steps, |position| match (steps[position], only_unpaired) {
            (Step::Missing(matcher), _) => self.matchers[matcher].to_string(),
            (Step::Extra(record) | Step::Same(record), Some(matcher)) => {
                matcher.annotate(&self.records[record])
            }
            (Step::Extra(record) | Step::Same(record), None) => {
                self.records[record].to_line().quoted()
            }
        });
        let help = unpaired.map_or_else(
            || help("if other records may come too, use `check_present_unordered`"),
            |matcher| self.hint(matcher),
        );
        let headline = format!(
            "expected {} in any order, and these did not pair up (- expected, + logged)",
            counted(self.matchers.len(), "record")
        );
        self.blame_extras(&steps);
        self.fail(&headline, &rows, help, |now| {
            now.matchers.len() == now.records.len() && !now.pair(false).contains(&None)
        });
    }

    #[track_caller]
    fn present(&self, in_order: bool) {
        assert!(
            !self.matchers.is_empty(),
            "this check could never fail: it was given no matcher\n\
             help: to check that nothing was logged, use `assert_empty`"
        );
        let pairs = self.pair(in_order);
        let Some(first_missing) = pairs.iter().position(Option::is_none) else {
            return self.pass(
                &pairs
                    .iter()
                    .flatten()
                    .map(|record| self.indices[*record])
                    .collect::<Vec<_>>(),
            );
        };
        // In a long list, the matchers that were found would push out those that were not.
        let shown: Vec<usize> = (0..pairs.len())
            .filter(|matcher| pairs.len() <= 20 || pairs[*matcher].is_none())
            .collect();
        let rows =
            Excerpt::MESSAGE.render(shown.len(), "matcher", &mut |at| match pairs[shown[at]] {
                Some(record) => format!("    {}", self.records[record].to_line().quoted()),
                None => format!("  - {}", self.matchers[shown[at]]),
            });
        let matcher = &self.matchers[first_missing];
        let help = if in_order && !self.pair(false).contains(&None) {
            help(
                "all were logged, but in another order; if it does not matter, use \
 `check_present_unordered`",
            )
        } else if self.records.iter().any(|record| matcher.matches(record)) {
            let or_earlier = if in_order { " or comes too early" } else { "" };
            format!(
                "note: each record that matches the first missing one serves another \
                 matcher{or_earlier}"
            )
            .into()
        } else {
            self.capture
                .why_not_found(matcher, Check::Immediate, self.searched)
        };
        let missing = pairs.iter().filter(|pair| pair.is_none()).count();
        let order = if in_order { " in this order" } else { "" };
        let headline = format!(
            "{missing} of {} not found{order} (- missing)",
            counted(pairs.len(), "expected record")
        );
        let passes: fn(&Comparison<'_>) -> bool = match in_order {
            true => |now| !now.pair(true).contains(&None),
            false => |now| !now.pair(false).contains(&None),
        };
        self.fail(&headline, &rows.join("\n"), help, passes);
    }

    fn pair(&self, in_order: bool) -> Vec<Option<usize>> {
        let (matchers, records) = (self.matchers.as_slice(), self.records.as_slice());
        let pair = if in_order {
            pairing::ordered
        } else {
            pairing::unordered
        };
        pair(matchers.len(), records.len(), &|matcher, record| {
            matchers[matcher].matches(&records[record])
        })
    }

    fn hint(&self, matcher: &Matcher) -> Explanation {
        self.capture.hint_alone(matcher, &self.indices)
    }

    fn blame_extras(&self, steps: &[Step]) {
        let extras = steps.iter().filter_map(|step| match step {
            Step::Extra(record) => Some(self.indices[*record]),
            _ => None,
        });
        self.capture.blame(&extras.collect::<Vec<_>>());
    }

    #[track_caller]
    fn pass_exactly(&self) {
        if self.matchers.is_empty() {
            self.capture.pass_negative(&Matcher::any());
        } else {
            self.capture.pass_exactly(&Matcher::any());
        }
        self.pass(&self.indices);
    }

    fn pass(&self, paired: &[u32]) {
        rules::mark_expected(self.capture.owner(), paired);
    }
}

fn help(text: &str) -> Explanation {
    format!("help: {text}").into()
}

/// In a stretch of missing matchers followed by extra records, the matcher in the same place as
/// the record at `position`.
fn replaced_matcher(steps: &[Step], position: usize) -> Option<usize> {
    let extras_before = steps[..position]
        .iter()
        .rev()
        .take_while(|step| matches!(step, Step::Extra(_)))
        .count();
    let before = &steps[..position - extras_before];
    let missing = before
        .iter()
        .rev()
        .take_while(|step| matches!(step, Step::Missing(_)))
        .count();
    match before[before.len() - missing..].get(extras_before)? {
        Step::Missing(matcher) => Some(*matcher),
        _ => None,
    }
}
