//! Reads the fields of an event.

use super::callsites;
use crate::logs::data::{Facade, Value, find_field};
use crate::logs::facades::logger;
use crate::logs::routing::{self, ParentSpan};
use crate::logs::store::{Callsite, FieldName, RawRecord, RecordBuffer};
use log::Level;
use std::cell::Cell;
use std::fmt;
use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};
use tracing_log::AsLog;

thread_local! {
    /// Whether an event that `tracing-log` makes now is of a record that the captures get anyway.
    pub(super) static IS_PASSING_ON: Cell<bool> = const { Cell::new(false) };
    /// Whether the application's subscriber took the latest such event.
    pub(super) static WAS_TAKEN: Cell<bool> = const { Cell::new(false) };
}

/// Whether an event is worth building, or what `enabled!` and its kin answer.
pub(super) fn is_enabled_for_captures(metadata: &Metadata<'_>) -> bool {
    let (level, target) = (metadata.level().as_log(), metadata.target());
    if callsites::is_query(metadata) {
        return routing::is_captured(level, target);
    }
    !(metadata.name() == callsites::LOG_RECORD && IS_PASSING_ON.get())
        && routing::may_be_wanted(level, target, &|| place_of(metadata))
}

/// Routes an event. `is_rejected` says that the application's subscriber did not take it.
pub(super) fn submit(event: &Event<'_>, parent: &ParentSpan, is_rejected: bool) {
    let metadata = event.metadata();
    if metadata.name() == "log event" && metadata.fields().field("log.target").is_some() {
        WAS_TAKEN.set(!is_rejected);
        return submit_as_log_record(event);
    }
    let level = metadata.level().as_log();
    let traced = Traced {
        event,
        metadata,
        level,
        is_rejected,
    };
    routing::submit(&traced, parent);
}

fn field_names(metadata: &Metadata<'static>) -> Vec<String> {
    let fields = metadata.fields().iter();
    fields.map(|field| field.name().to_owned()).collect()
}

/// Makes a [`Callsite`] with empty `addresses` and `field_names`. Those two are needed only when a
/// record is stored.
fn place_of(metadata: &Metadata<'_>) -> Callsite {
    Callsite {
        facade: Facade::Tracing,
        level: metadata.level().as_log(),
        target: metadata.target().into(),
        module_path: metadata.module_path().map(Into::into),
        file: metadata.file().map(Into::into),
        line: metadata.line(),
        addresses: (0, 0),
        field_names: Vec::new(),
        is_rejected: false,
    }
}

/// `tracing-log` turns a `log` record into an event, with its origin in fields. This turns it back.
fn submit_as_log_record(event: &Event<'_>) {
    if IS_PASSING_ON.get() {
        return;
    }
    let metadata = event.metadata();
    let mut buffer = RecordBuffer::default();
    event.record(&mut EventVisitor::new(&mut buffer));
    let (message, fields) = buffer.message_and_fields(&field_names(metadata));
    let field = |name| find_field(&fields, name);
    let text = |name| field(name).and_then(Value::as_str);
    logger().log(
        &log::Record::builder()
            .level(metadata.level().as_log())
            .target(text("log.target").unwrap_or_default())
            .module_path(text("log.module_path"))
            .file(text("log.file"))
            .line(field("log.line").and_then(|line| line.to_string().parse().ok()))
            .args(format_args!("{message}"))
            .build(),
    );
}

struct Traced<'a> {
    event: &'a Event<'a>,
    metadata: &'static Metadata<'static>,
    level: Level,
    is_rejected: bool,
}

impl Traced<'_> {
    fn address(&self) -> usize {
        &raw const *self.metadata as usize
    }
}

impl RawRecord for Traced<'_> {
    fn level(&self) -> Level {
        self.level
    }

    fn target(&self) -> &str {
        self.metadata.target()
    }

    fn line(&self) -> u32 {
        self.metadata.line().unwrap_or(0)
    }

    fn is_from(&self, callsite: &Callsite) -> bool {
        callsite.addresses.0 == self.address()
            && callsite.addresses.1 == 0
            && callsite.is_rejected == self.is_rejected
    }

    fn callsite(&self) -> Callsite {
        Callsite {
            addresses: (self.address(), 0),
            field_names: field_names(self.metadata),
            is_rejected: self.is_rejected,
            ..place_of(self.metadata)
        }
    }

    fn write(&self, buffer: &mut RecordBuffer) {
        self.event.record(&mut EventVisitor::new(buffer));
    }
}

struct EventVisitor<'a> {
    buffer: &'a mut RecordBuffer,
    /// True until a field named `message` is seen. The first such field is the event's message.
    wants_message: bool,
}

impl<'a> EventVisitor<'a> {
    #[inline(always)]
    fn new(buffer: &'a mut RecordBuffer) -> Self {
        Self {
            buffer,
            wants_message: true,
        }
    }

    fn is_message(&mut self, field: &Field) -> bool {
        let is_message = self.wants_message && matches!(field.name().as_bytes(), b"message");
        self.wants_message &= !is_message;
        is_message
    }
}

macro_rules! visit {
    ($($method:ident($value:ident: $type:ty) => $write:ident($written:expr);)*) => {$(
        fn $method(&mut self, field: &Field, $value: $type) {
            if self.is_message(field) {
                self.buffer.message(format_args!("{}", $written));
            } else {
                self.buffer.$write(FieldName::OfCallsite(field.index() as u16), $written);
            }
        }
    )*};
}

impl Visit for EventVisitor<'_> {
    visit! {
        record_debug(value: &dyn fmt::Debug) => formatted(format_args!("{value:?}"));
        record_i64(value: i64) => signed(value);
        record_u64(value: u64) => unsigned(value);
        record_i128(value: i128) => wide_integer(&value);
        record_u128(value: u128) => wide_integer(&value);
        record_f64(value: f64) => float(value);
        record_bool(value: bool) => bool(value);
        record_str(value: &str) => str(value);
    }

    fn record_error(&mut self, field: &Field, value: &(dyn std::error::Error + 'static)) {
        if self.is_message(field) {
            self.buffer.error_as_message(value);
        } else {
            self.buffer
                .error(FieldName::OfCallsite(field.index() as u16), value);
        }
    }
}
