//! The check that a secret was never logged.

use super::LogCapture;
use crate::logs::data::SpanRecord;
use crate::logs::id_map::IdMap;
use crate::logs::matcher::{Matcher, Query, annotate, mentions, quote_span_with};
use crate::logs::rules::visibility;
use crate::logs::store::{SpanReader, State, View, quote_rows};
use crate::report::{counted, ensure, fail_check};

/// # Checking for secrets
impl LogCapture {
    /// Asserts that no record and no span has mentioned the text since the capture began.
    ///
    /// That includes what [`clear`](Self::clear) has hidden, spans with no record, and values that
    /// a span has replaced, but not what is given to OpenTelemetry directly, as by `set_attribute`.
    /// The text counts in these forms:
    ///
    /// | form | `a"b` as |
    /// |---|---|
    /// | as it is | `a"b` |
    /// | escaped by `{:?}`, once or more | `a\"b`, `a\\\"b` |
    /// | bytes, by `{:?}` or `{:#?}` | `97, 34, 98` |
    /// | bytes, by `{:02x?}` | `61, 22, 62` |
    /// | bytes, as a field of `tracing` | `61 22 62` |
    ///
    /// A span of a target that is not captured remembers only the first 256 changes of a field, so
    /// a later value that was replaced is missed. Capture that span's target too.
    ///
    /// ```
    /// # use capture_runtime::{Level, LogCapture};
    /// let logs = LogCapture::builder().level(Level::Trace).start();
    /// log::debug!(user = "ada"; "checking the password");
    /// logs.assert_no_secret("hunter2");
    /// ```
    ///
    /// # Panics
    ///
    /// If one has, with each such record and span. Also if the text is empty, or if the capture has
    /// not been at `TRACE` from its start, since a secret at a level that is left out would pass.
    /// For the same reason, if the test's `subscriber` has disabled a span that the capture wants.
    #[track_caller]
    pub fn assert_no_secret(&self, text: &str) {
        ensure!(
            !text.is_empty(),
            "the secret is an empty text, so there is nothing to search for\n\
             help: give the test a secret, and pass that"
        );
        let spellings = spellings(text);
        let sought = spellings.clone();
        let has_secret =
            move |record: &_| how_written(&sought, &mentions::line(record, false, None)).is_some();
        let records = &self.select_with_hidden(&Query::Records(Matcher::any().filter(has_secret)));
        let how = |line: &str| how_written(&spellings, line);
        let mut rows = Vec::new();
        for record in self.records_at(records) {
            let how = how(&mentions::line(&record, false, None)).unwrap_or_default();
            let note = format!("this record contains it{how}");
            rows.push(annotate(record.quoted(), &[note]));
        }
        for span in self.read(every_span) {
            let label = mentions::span(&span, false, usize::MAX);
            if let Some(how) = how(&label.plain()) {
                let note = format!("this span contains it{how}");
                rows.push(annotate(quote_span_with(&span, &label), &[note]));
            }
        }
        if !rows.is_empty() {
            self.blame(records);
            let places = counted(rows.len(), "place");
            let rows = quote_rows(rows.len(), "place", &|at| rows[at].clone());
            fail_check(&format!("the secret was logged in {places}\n\n{rows}"));
        }
        let blind_spot = self.read(|_, view| visibility::why_secret_unobservable(view));
        if let Some(reason) = blind_spot.or_else(visibility::diversion) {
            fail_check(&format!(
                "this check could miss the secret\n\nnote: {reason}"
            ));
        }
        self.warn_of_missed_spans();
        self.edit(|view| {
            for (text, _) in &spellings {
                view.add_at_most_check(&Matcher::any().mentions(text), view.started, false);
            }
        });
    }
}

/// Returns each form in which `text` may appear in a log, with the phrase that names that form in a
/// failure message.
fn spellings(text: &str) -> Vec<(String, &'static str)> {
    // The brackets are left off, so that a part of a longer value is found too.
    let inner = |enclosed: String| enclosed[1..enclosed.len() - 1].to_owned();
    let bytes = text.as_bytes();
    let hexadecimal = inner(format!("{bytes:02x?}"));
    let escaped = mentions::escaped_forms(text).into_iter().skip(1);
    let mut spellings = vec![(text.to_owned(), "")];
    spellings.extend(escaped.map(|form| (form, ", escaped by `{:?}`")));
    spellings.extend([
        (inner(format!("{bytes:?}")), ", as bytes"),
        (hexadecimal.replace(',', ""), ", as hexadecimal bytes"),
        (hexadecimal, ", as hexadecimal bytes"),
    ]);
    spellings
}

fn how_written(spellings: &[(String, &'static str)], line: &str) -> Option<&'static str> {
    // `{:#?}` puts each byte on an indented line of its own.
    let joined = Vec::from_iter(line.lines().map(str::trim_start)).join(" ");
    let is_there = |text: &str| line.contains(text) || joined.contains(text);
    let (_, how) = spellings.iter().find(|(text, _)| is_there(text))?;
    Some(how)
}

/// Returns the captured spans, and every span that encloses a captured span or record.
fn every_span(state: &State, view: &View) -> Vec<SpanRecord> {
    let captured = view.case.spans.all.iter().map(|span| &span.node);
    let records = view.case.captured.iter();
    let contexts = records.map(|index| state.journal.context_of(*index));
    let (mut seen, mut reader, mut spans) = (IdMap::default(), SpanReader::default(), Vec::new());
    for innermost in captured.chain(contexts.filter_map(|context| context.span.as_ref())) {
        let unseen = innermost
            .ancestry()
            .take_while(|span| seen.insert(span.id, ()).is_none());
        spans.extend(unseen.map(|span| reader.read(span, &|_| true)));
    }
    spans
}
