//! The records of one test, in order.
//!
//! Logging appends to three arrays and allocates nothing of its own. A [`Record`] is built only
//! when one is read.

use super::draft::{self, Callsite, Field, RawRecord, RecordBuffer};
use super::span_node::SpanNode;
use super::text::{self, Text};
use crate::logs::data::Record;
use crate::needle::Needle;
use log::Level;
use std::sync::Arc;
use std::thread::Thread;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

const BUCKETS: usize = 256;
/// A statement with ever new targets would make its chain endless. Past this, a site is repeated.
const LONGEST_CHAIN: usize = 16;
const NONE: u32 = u32::MAX;

/// Thirty-two bytes. Its text and fields start where those of the entry before end.
struct Entry {
    text_end: usize,
    fields_end: u32,
    seconds: u32,
    nanoseconds: u32,
    site: u32,
    context: u32,
    expected: bool,
}

/// Where a record was logged. A thread's records share one until its span changes.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub(crate) thread: Option<Thread>,
    pub(crate) span: Option<Arc<SpanNode>>,
}

pub(crate) struct Journal {
    started: (Instant, SystemTime),
    entries: Vec<Entry>,
    text: Text,
    fields: Vec<Field>,
    /// The lengths of the three, which would each cost a call to ask for.
    ends: (u32, usize, u32),
    contexts: Vec<Context>,
    /// Each with the index of the next site in its bucket.
    sites: Vec<(Callsite, u32)>,
    /// The newest site for each line number, modulo the length.
    buckets: Box<[u32]>,
}

impl Journal {
    pub(super) fn new() -> Self {
        // Miri has no wall clock.
        let now = if cfg!(miri) { UNIX_EPOCH } else { SystemTime::now() };
        Self {
            started: (Instant::now(), now),
            entries: Vec::new(),
            text: Text::default(),
            ends: (0, 0, 0),
            fields: Vec::new(),
            contexts: Vec::new(),
            sites: Vec::new(),
            buckets: Box::from(&[NONE; BUCKETS][..]),
        }
    }

    /// What a record counts towards `CAPTURE_MAX_BYTES`.
    #[inline(always)]
    pub(super) fn cost(text: &str, draft: &RecordBuffer) -> usize {
        const ENTRY: usize = size_of::<Entry>() + size_of::<u32>();
        ENTRY + text.len() + if draft.has_fields { size_of_val(draft.fields.as_slice()) } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> u32 {
        self.ends.0
    }

    pub(crate) fn started(&self) -> SystemTime {
        self.started.1
    }

    pub(super) fn add_context(&mut self, context: Context) -> u32 {
        self.contexts.push(context);
        self.contexts.len() as u32 - 1
    }

    #[inline(always)]
    pub(super) fn push(
        &mut self,
        emission: &impl RawRecord,
        text: &str,
        draft: &RecordBuffer,
        context: u32,
    ) {
        let site = self.site_of(emission);
        self.text.push(text);
        self.ends = (self.ends.0 + 1, self.ends.1 + text.len(), self.ends.2);
        if draft.has_fields {
            self.fields.extend_from_slice(&draft.fields);
            self.ends.2 = self.fields.len() as u32;
        }
        let elapsed = self.started.0.elapsed();
        self.entries.push(Entry {
            text_end: self.ends.1,
            fields_end: self.ends.2,
            seconds: elapsed.as_secs() as u32,
            nanoseconds: elapsed.subsec_nanos(),
            site,
            context,
            expected: false,
        });
    }

    #[inline(always)]
    fn site_of(&mut self, emission: &impl RawRecord) -> u32 {
        let (bucket, sites) = (emission.line() as usize % BUCKETS, self.sites.as_slice());
        let (mut index, mut steps) = (self.buckets[bucket], 0);
        while index != NONE && steps < LONGEST_CHAIN {
            let (site, next) = &sites[index as usize];
            if emission.is_from(site) {
                return index;
            }
            (index, steps) = (*next, steps + 1);
        }
        self.sites.push((emission.site(), self.buckets[bucket]));
        self.buckets[bucket] = self.sites.len() as u32 - 1;
        self.buckets[bucket]
    }

    #[inline(always)]
    fn parts(&self, index: u32) -> (&Entry, &Callsite, &str, &[Field]) {
        let (entries, index) = (self.entries.as_slice(), index as usize);
        let entry = &entries[index];
        let (text_start, fields_start) = if index == 0 {
            (0, 0)
        } else {
            (entries[index - 1].text_end, entries[index - 1].fields_end)
        };
        let fields = if fields_start == entry.fields_end {
            &[]
        } else {
            &self.fields[fields_start as usize..entry.fields_end as usize]
        };
        (
            entry,
            &self.sites.as_slice()[entry.site as usize].0,
            text::as_str(&self.text.bytes()[text_start..entry.text_end]),
            fields,
        )
    }

    /// Level, target and message, without building a record.
    pub(crate) fn text_of(&self, index: u32) -> (Level, &str, &str) {
        let (_, site, text, fields) = self.parts(index);
        let message = if fields.is_empty() {
            text
        } else {
            &text[..draft::message_length(text.len(), fields)]
        };
        (site.level, &site.target, message)
    }

    /// Drops the leading entries whose text does not contain `needle`. One search through the
    /// joined text is far quicker than one for each entry.
    pub(crate) fn skip_to<'a>(&self, needle: &Needle, indices: &'a [u32]) -> &'a [u32] {
        let (Some(&first), Some(&last)) = (indices.first(), indices.last()) else { return indices };
        let end_of = |index: u32| self.entries.as_slice()[index as usize].text_end;
        let start = if first == 0 { 0 } else { end_of(first - 1) };
        match needle.first_end(&self.text.bytes()[start..end_of(last)]) {
            Some(end) if start + end <= end_of(first) => indices,
            Some(end) => &indices[indices.partition_point(|index| end_of(*index) < start + end)..],
            None => &[],
        }
    }

    pub(crate) fn level_of(&self, index: u32) -> Level {
        self.sites[self.entries[index as usize].site as usize].0.level
    }

    pub(super) fn record(&self, index: u32, phase: Option<Arc<str>>) -> Record {
        let (entry, site, text, fields) = self.parts(index);
        let (message, texts) = text.split_at(draft::message_length(text.len(), fields));
        let Context { thread, span } = &self.contexts[entry.context as usize];
        Record {
            level: site.level,
            target: Arc::clone(&site.target),
            message: message.to_owned(),
            fields: draft::decode(fields, texts, &site.field_names),
            spans: span.as_deref().map(SpanNode::with_ancestors).unwrap_or_default(),
            module_path: site.module_path.clone(),
            file: site.file.clone(),
            line: site.line,
            thread: thread.clone(),
            started: self.started.1,
            elapsed: Duration::new(entry.seconds.into(), entry.nanoseconds),
            phase,
        }
    }

    pub(crate) fn is_expected(&self, index: u32) -> bool {
        self.entries[index as usize].expected
    }

    /// Returns whether that is news.
    pub(super) fn expect(&mut self, index: u32) -> bool {
        !std::mem::replace(&mut self.entries[index as usize].expected, true)
    }

    pub(crate) fn has_record_from(&self, tracing: bool) -> bool {
        self.sites.iter().any(|(site, _)| site.is_tracing == tracing)
    }
}

/// A record that goes into no test's journal.
pub(crate) fn lone_record(
    emission: &impl RawRecord,
    draft: &RecordBuffer,
    context: Context,
) -> Record {
    let mut journal = Journal::new();
    let context = journal.add_context(context);
    journal.push(emission, draft.text.as_str(), draft, context);
    journal.record(0, None)
}
