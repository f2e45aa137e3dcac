//! Callsites, the places in the source that log. What their records share is stored once.

use super::RecordBuffer;
use crate::logs::data::Facade;
use crate::report::short_path;
use log::Level;
use std::sync::Arc;

const BUCKETS: usize = 64;
/// How many callsites a lookup compares before it gives up and adds a possible duplicate. Without a
/// limit, one line that logs with many run-time targets would make its lookups ever slower.
const MAX_CHAIN_LENGTH: usize = 32;
const NONE: u32 = u32::MAX;

/// A record as `log` or `tracing` hands it over, not yet formatted.
pub(crate) trait RawRecord {
    fn level(&self) -> Level;
    fn target(&self) -> &str;
    /// The line number, which is the hash key of the record's callsite.
    fn line(&self) -> u32;
    fn is_from(&self, callsite: &Callsite) -> bool;
    fn callsite(&self) -> Callsite;
    fn write(&self, buffer: &mut RecordBuffer);
}

/// The level, target and source location that all records of one logging call share.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Callsite {
    pub(crate) facade: Facade,
    pub(crate) level: Level,
    pub(crate) target: Arc<str>,
    pub(crate) module_path: Option<Arc<str>>,
    pub(crate) file: Option<Arc<str>>,
    pub(crate) line: Option<u32>,
    /// The addresses of static data that identify the callsite, or zeros if there is none.
    pub(crate) addresses: (usize, usize),
    pub(crate) field_names: Vec<String>,
    /// Whether the application's subscriber rejected these records. A logging call has two entries
    /// if the subscriber took only some of its records.
    pub(crate) is_rejected: bool,
}

impl Callsite {
    /// Whether the subscriber rejected records that production would be expected to write.
    pub(crate) fn is_severe_and_rejected(&self) -> bool {
        self.is_rejected && self.level <= Level::Info
    }

    pub(crate) fn place(&self) -> String {
        let file = self.file.as_deref().unwrap_or("?");
        format!("{}:{}", short_path(file), self.line.unwrap_or(0))
    }
}

/// A hash table of callsites, keyed by line number. It is not a `HashMap`, because one lookup in
/// that would cost more than all the other work of storing a record.
pub(in crate::logs) struct Callsites {
    pub(super) all: Vec<Callsite>,
    /// For each callsite, the index of the previous one in its hash bucket, or `NONE`.
    earlier: Vec<u32>,
    newest: [u32; BUCKETS],
}

impl Callsites {
    pub(super) fn new() -> Self {
        Self {
            all: Vec::new(),
            earlier: Vec::new(),
            newest: [NONE; BUCKETS],
        }
    }

    #[inline(always)]
    pub(super) fn find_or_add(&mut self, record: &impl RawRecord) -> u32 {
        let (mut index, mut steps) = (self.newest[record.line() as usize % BUCKETS], 0);
        while index != NONE && steps < MAX_CHAIN_LENGTH {
            if record.is_from(&self.all[index as usize]) {
                return index;
            }
            (index, steps) = (self.earlier[index as usize], steps + 1);
        }
        self.add(record.callsite())
    }

    pub(in crate::logs) fn add(&mut self, callsite: Callsite) -> u32 {
        let index = self.all.len() as u32;
        let bucket = &mut self.newest[callsite.line.unwrap_or(0) as usize % BUCKETS];
        self.earlier.push(std::mem::replace(bucket, index));
        self.all.push(callsite);
        index
    }
}
