//! Takes records from the `log` crate.

use super::probe;
use crate::logs::data::Facade;
use crate::logs::routing::{self, ParentSpan};
use crate::logs::store::{Callsite, FieldName, RawRecord, RecordBuffer};
use log::kv::{self, VisitSource, VisitValue};
use log::{Level, Log, Metadata, Record};

/// A logger that feeds the captures, for your own global logger to forward to.
///
/// You need it only if your logger is installed before the first capture starts and a process
/// of its own does not help, for instance because it is installed before `main`. Give it every
/// record, whatever your own filter says.
///
/// ```
/// use log::{Log, Metadata, Record};
///
/// struct Both;
///
/// impl Log for Both {
///     fn enabled(&self, _: &Metadata) -> bool {
///         true
///     }
///     fn log(&self, record: &Record) {
///         capture_runtime::logger().log(record);
///         eprintln!("{}", record.args());
///     }
///     fn flush(&self) {}
/// }
///
/// log::set_logger(&Both).unwrap();
/// let logs = capture_runtime::LogCapture::builder().start();
/// log::info!("seen by both");
/// logs.assert_logged("seen by both");
/// ```
#[must_use]
pub fn logger() -> &'static dyn Log {
    probe::note_handed_out();
    &Forwarded
}

/// Our logger, for when no other global logger is installed.
pub(super) struct Installed;

impl Log for Installed {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        routing::is_captured(metadata.level(), metadata.target())
    }

    fn log(&self, record: &Record<'_>) {
        receive(record, false);
    }

    fn flush(&self) {}
}

/// Takes a `log` record. `is_rejected` says that the application's subscriber did not take it.
#[inline(always)]
pub(super) fn receive(record: &Record<'_>, is_rejected: bool) {
    let addresses = match (record.file_static(), record.module_path_static()) {
        (Some(file), Some(module)) => (file.as_ptr() as usize, module.as_ptr() as usize),
        _ if super::tracing::is_duplicate_of_event(record) => return,
        _ => (0, 0),
    };
    submit(record, addresses, is_rejected);
}

/// Routes a `log` record. `addresses` are those of its static file and module names, or zeros.
#[inline(always)]
pub(in crate::logs) fn submit(record: &Record<'_>, addresses: (usize, usize), is_rejected: bool) {
    let logged = Logged {
        record,
        level: record.level(),
        target: record.target(),
        line: record.line().unwrap_or(0),
        addresses,
        is_rejected,
    };
    routing::submit(&logged, &ParentSpan::Current);
}

/// The logger that `logger()` returns, for the user's logger to forward to. It discards the probe
/// records that we send to check that forwarding works.
struct Forwarded;

impl Log for Forwarded {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        !probe::intercept(metadata.target()) && Installed.enabled(metadata)
    }

    fn log(&self, record: &Record<'_>) {
        if !probe::intercept(record.target()) {
            Installed.log(record);
        }
    }

    fn flush(&self) {}
}

/// A `log` record with its most used parts copied out, because an unoptimised build does not inline
/// the accessors of `log::Record`.
struct Logged<'a> {
    record: &'a Record<'a>,
    level: Level,
    target: &'a str,
    line: u32,
    addresses: (usize, usize),
    is_rejected: bool,
}

// Every record passes through these methods, so they are inlined even in an unoptimised build.
impl RawRecord for Logged<'_> {
    #[inline(always)]
    fn level(&self) -> Level {
        self.level
    }

    #[inline(always)]
    fn target(&self) -> &str {
        self.target
    }

    #[inline(always)]
    fn line(&self) -> u32 {
        self.line
    }

    #[inline(always)]
    fn is_from(&self, callsite: &Callsite) -> bool {
        callsite.line.unwrap_or(0) == self.line
            && callsite.addresses.0 == self.addresses.0
            && callsite.addresses.1 == self.addresses.1
            && callsite.level as usize == self.level as usize
            && callsite.is_rejected == self.is_rejected
            && *callsite.target == *self.target
            && (self.addresses.0 != 0
                || (callsite.file.as_deref(), callsite.module_path.as_deref())
                    == (self.record.file(), self.record.module_path()))
    }

    fn callsite(&self) -> Callsite {
        Callsite {
            level: self.level,
            target: self.target.into(),
            module_path: self.record.module_path().map(Into::into),
            file: self.record.file().map(Into::into),
            line: self.record.line(),
            addresses: self.addresses,
            field_names: Vec::new(),
            facade: Facade::Log,
            is_rejected: self.is_rejected,
        }
    }

    #[inline(always)]
    fn write(&self, buffer: &mut RecordBuffer) {
        buffer.message(*self.record.args());
        // Only the user's key-value source can return an error here. The fields that it yielded
        // before the error are kept.
        let _ = self.record.key_values().visit(&mut Pairs(buffer));
    }
}

struct Pairs<'a>(&'a mut RecordBuffer);

impl<'kvs> VisitSource<'kvs> for Pairs<'_> {
    fn visit_pair(&mut self, key: kv::Key<'kvs>, value: kv::Value<'kvs>) -> Result<(), kv::Error> {
        let name = self.0.name(key.as_str());
        value.visit(OneValue(self.0, name))
    }
}

struct OneValue<'a>(&'a mut RecordBuffer, FieldName);

macro_rules! visit {
    ($($method:ident($value:ident: $type:ty) => $write:ident($written:expr);)*) => {$(
        fn $method(&mut self, $value: $type) -> Result<(), kv::Error> {
            self.0.$write(self.1, $written);
            Ok(())
        }
    )*};
}

impl<'v> VisitValue<'v> for OneValue<'_> {
    visit! {
        visit_any(value: kv::Value<'_>) => formatted(format_args!("{value}"));
        visit_i64(value: i64) => signed(value);
        visit_u64(value: u64) => unsigned(value);
        visit_i128(value: i128) => wide_integer(&value);
        visit_u128(value: u128) => wide_integer(&value);
        visit_f64(value: f64) => float(value);
        visit_bool(value: bool) => bool(value);
        visit_str(value: &str) => str(value);
        visit_error(value: &(dyn std::error::Error + 'static)) => error(value);
        visit_borrowed_error(value: &'v (dyn std::error::Error + 'static)) => error(value);
    }
}
