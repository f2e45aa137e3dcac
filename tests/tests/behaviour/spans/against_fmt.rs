//! Runs random programs under `tracing_subscriber::fmt` and under a capture. `inside` must agree
//! with the spans and values that `fmt` prints on each line. Under the `subscriber` option, a
//! program must also print just what it prints under that subscriber alone.

use capture_runtime::{LogCapture, Matcher, SpanMatcher};
use capture_tests::fixture;
use fastrand::Rng;
use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::sync::Arc;
use tracing::field::Empty;
use tracing::span::EnteredSpan;
use tracing::{Level, Span};

const PROGRAMS: u64 = 300;
const VALUES: u8 = 3;
const LEVELS: [Level; 4] = [Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];

#[derive(Clone, Copy, Debug)]
enum Parent {
    Current,
    Root,
    Span(usize),
}

/// Spans are numbered in the order in which they are opened.
#[derive(Clone, Copy, Debug)]
enum Step {
    Open(Level, Parent),
    Enter(usize),
    /// Leaves the entry at this position, so that spans are also left out of order.
    Exit(usize),
    Record(usize, u8),
    RecordOnCurrent(u8),
    Log(Level, Parent),
    Drop(usize),
    /// Replaces a span by its `or_current()`.
    OrCurrent(usize),
    /// Logs on another thread, inside this span, through both `tracing` and `log`.
    OnThread(usize, Level),
    /// Changes the level of a subscriber that can reload.
    Reload(Level),
}

/// Makes random steps, without those that the manual's limit on verbose spans covers.
#[derive(Default)]
struct Generator {
    /// For each span: itself if it is `INFO` or worse, or else its nearest such ancestor.
    nearest_shown: Vec<Option<usize>>,
    handles: Vec<usize>,
    entries: Vec<usize>,
    /// Whether every step is allowed, as under the `subscriber` option.
    has_no_limits: bool,
}

impl Generator {
    fn step(&mut self, rng: &mut Rng) -> Option<Step> {
        let (level, value) = (rng.choice(LEVELS)?, rng.u8(..VALUES));
        let handle = rng.choice(self.handles.iter().copied());
        let parent = match rng.u8(..6) {
            0 => Parent::Root,
            1 => Parent::Span(handle?),
            _ => Parent::Current,
        };
        Some(match rng.u8(..if self.has_no_limits { 17 } else { 14 }) {
            0..3 => {
                let (span, shown) = (self.nearest_shown.len(), self.shown_parent(parent)?);
                let is_shown = level <= Level::INFO;
                self.nearest_shown.push(is_shown.then_some(span).or(shown));
                self.handles.push(span);
                Step::Open(level, parent)
            }
            3..6 => {
                self.entries.push(handle?);
                Step::Enter(handle?)
            }
            6 | 7 => {
                let position = rng.choice(0..self.entries.len())?;
                // Of several entries into one span, a subscriber takes the latest to be left.
                let span = self.entries[position];
                let position = self.entries.iter().rposition(|other| *other == span)?;
                self.entries.remove(position);
                Step::Exit(position)
            }
            8 => Step::Record(handle?, value),
            9 => Step::RecordOnCurrent(value),
            10 => {
                self.handles.retain(|other| Some(*other) != handle);
                Step::Drop(handle?)
            }
            14 => Step::OrCurrent(handle?),
            15 => Step::OnThread(handle?, level),
            16 => Step::Reload(level),
            _ => self
                .shown_parent(parent)
                .map(|_| Step::Log(level, parent))?,
        })
    }

    /// The parent in production. `None` if a verbose span would lend its own ancestors instead.
    fn shown_parent(&self, parent: Parent) -> Option<Option<usize>> {
        let is_shown = |span: &usize| self.nearest_shown[*span] == Some(*span);
        let is_first_entry = |at: &usize| !self.entries[..*at].contains(&self.entries[*at]);
        let spans: Vec<usize> = match parent {
            Parent::Root => Vec::new(),
            Parent::Span(span) => vec![span],
            Parent::Current => (0..self.entries.len())
                .filter(is_first_entry)
                .map(|at| self.entries[at])
                .collect(),
        };
        let in_production = spans.iter().copied().rfind(is_shown);
        let by_ancestry = spans.last().and_then(|span| self.nearest_shown[*span]);
        (self.has_no_limits || in_production == by_ancestry).then_some(in_production)
    }
}

fn program(seed: u64, has_no_limits: bool) -> Vec<Step> {
    let (mut generator, mut rng) = (Generator::default(), Rng::with_seed(seed));
    generator.has_no_limits = has_no_limits;
    (0..60).filter_map(|_| generator.step(&mut rng)).collect()
}

/// Calls a macro of `tracing`, whose level must be a constant and whose parent is syntax.
macro_rules! emit {
    ($macro:ident, $level:expr, $parent:expr, $spans:expr, $($rest:tt)*) => {
        match $level {
            Level::WARN => emit!(@at WARN, $macro, $parent, $spans, $($rest)*),
            Level::INFO => emit!(@at INFO, $macro, $parent, $spans, $($rest)*),
            Level::DEBUG => emit!(@at DEBUG, $macro, $parent, $spans, $($rest)*),
            _ => emit!(@at TRACE, $macro, $parent, $spans, $($rest)*),
        }
    };
    (@at $level:ident, $macro:ident, $parent:expr, $spans:expr, $($rest:tt)*) => {
        match $parent {
            Parent::Current => tracing::$macro!(Level::$level, $($rest)*),
            Parent::Root => tracing::$macro!(parent: None, Level::$level, $($rest)*),
            Parent::Span(at) => tracing::$macro!(parent: &$spans[at], Level::$level, $($rest)*),
        }
    };
}

fn run(program: &[Step]) {
    let (mut spans, mut entries) = (Vec::<Span>::new(), Vec::<EnteredSpan>::new());
    for (line, step) in program.iter().enumerate() {
        match *step {
            Step::Open(level, parent) => {
                let id = spans.len();
                spans.push(emit!(span, level, parent, spans, "s", id, v = Empty));
            }
            Step::Enter(span) => entries.push(spans[span].clone().entered()),
            Step::Exit(position) => drop(entries.remove(position)),
            Step::Record(span, value) => _ = spans[span].record("v", value),
            Step::RecordOnCurrent(value) => _ = Span::current().record("v", value),
            Step::Log(level, parent) => emit!(event, level, parent, spans, "{line}"),
            Step::Drop(span) => spans[span] = Span::none(),
            Step::OrCurrent(span) => spans[span] = spans[span].clone().or_current(),
            Step::OnThread(span, level) => crate::on_thread(|| {
                let _entered = spans[span].enter();
                emit!(event, level, Parent::Current, spans, "{line}");
                log::log!(tracing_log::AsLog::as_log(&level), "{line} of log");
            }),
            Step::Reload(level) => fixtures::reload(level),
        }
    }
}

/// For the message of each record, the id of each span around it and that span's value of `v`.
type Lines = BTreeMap<String, BTreeMap<usize, Option<u8>>>;

/// Reads lines such as `s{id=0 v=1 v=2}:s{id=3}: 17`, where the last `v` is the one in force.
fn parse(printed: &str) -> Lines {
    let parse_line = |line: &str| {
        let (spans, message) = line.rsplit_once(": ").unwrap_or(("", line));
        let parse_span = |fields: &str| {
            let mut numbers = fields.trim_end_matches(['}', ':']).split(" v=");
            let id = numbers.next().unwrap().parse().unwrap();
            (id, numbers.last().map(|value| value.parse().unwrap()))
        };
        let spans = spans.split("s{id=").skip(1).map(parse_span);
        (message.trim().to_owned(), spans.collect())
    };
    printed.lines().map(parse_line).collect()
}

fn under_fmt(programs: &[Vec<Step>]) -> Vec<Lines> {
    let file = Arc::new(tempfile::tempfile().unwrap());
    let plain = tracing_subscriber::fmt().without_time().with_ansi(false);
    let subscriber = plain.with_level(false).with_target(false);
    let subscriber = subscriber.with_writer(Arc::clone(&file)).finish();
    tracing::subscriber::with_default(subscriber, || {
        for program in programs {
            run(program);
            tracing::info!("end");
        }
    });
    let mut printed = String::new();
    (&*file).rewind().unwrap();
    (&*file).read_to_string(&mut printed).unwrap();
    printed.split_terminator("end\n").map(parse).collect()
}

fn under_a_capture(program: &[Step]) -> Lines {
    let logs = LogCapture::builder().start();
    run(program);
    lines_of(&logs, program)
}

fn lines_of(logs: &LogCapture, program: &[Step]) -> Lines {
    let messages = logs.messages().into_iter();
    let mut lines: Lines = messages.map(|line| (line, BTreeMap::new())).collect();
    let opened = program.iter().filter(|step| matches!(step, Step::Open(..)));
    for id in 0..opened.count() {
        for value in [None].into_iter().chain((0..VALUES).map(Some)) {
            let mut span = SpanMatcher::any().field("id", id);
            if let Some(value) = value {
                span = span.field("v", value);
            }
            for record in logs.find(Matcher::any().inside(span)) {
                let earlier = lines.get_mut(record.message()).unwrap().insert(id, value);
                assert_eq!(earlier.flatten(), None, "two values at once");
            }
        }
    }
    lines
}

#[test]
fn inside_agrees_with_fmt() {
    let programs: Vec<_> = (0..PROGRAMS).map(|seed| program(seed, false)).collect();
    let printed = under_fmt(&programs);
    assert_eq!(printed.len(), programs.len());
    for (seed, (program, printed)) in programs.iter().zip(&printed).enumerate() {
        assert_eq!(
            &under_a_capture(program),
            printed,
            "seed {seed}: {program:?}"
        );
    }
    let spans = printed.iter().flat_map(Lines::values).flatten();
    let with_value = spans.filter(|(_, value)| value.is_some()).count();
    assert!(with_value > 100, "the programs are too simple to tell");
}

#[test]
fn a_subscriber_prints_what_it_prints_alone_and_inside_agrees_with_it() {
    for filters in [
        "global",
        "per layer",
        "one layer of two",
        "reload",
        "by span",
    ] {
        let tests = [fixture!(alone), fixture!(captured), fixture!(set_midway)];
        let [alone, captured, set_midway] = tests.map(|fixture| {
            let file = tempfile::NamedTempFile::new().unwrap();
            let fixture = fixture.env("FILTERS", filters).env("PRINTED", file.path());
            fixture.run().passes().lacks("warning");
            std::fs::read_to_string(file.path()).unwrap()
        });
        for captured in [captured, set_midway] {
            let differing = alone.lines().zip(captured.lines()).find(|(a, b)| a != b);
            assert_eq!(differing, None, "{filters}");
            assert_eq!(alone.len(), captured.len(), "{filters}");
        }
        assert!(
            alone.matches(" v=").count() > 50,
            "{filters}: too simple to tell"
        );
    }
}

mod fixtures {
    use super::*;
    use capture_runtime::capture_logs;
    use std::fs::File;
    use std::sync::OnceLock;
    use tracing::Subscriber;
    use tracing::level_filters::LevelFilter;
    use tracing_subscriber::layer::Context;
    use tracing_subscriber::prelude::*;
    use tracing_subscriber::{EnvFilter, Registry, fmt, registry, reload};

    const PROGRAMS: u64 = 100;

    static RELOAD: OnceLock<reload::Handle<LevelFilter, Registry>> = OnceLock::new();

    pub(super) fn reload(level: Level) {
        if let Some(handle) = RELOAD.get() {
            handle.reload(level).unwrap();
        }
    }

    fn path() -> String {
        std::env::var("PRINTED").unwrap()
    }

    fn printing<S: Subscriber + for<'a> registry::LookupSpan<'a>>()
    -> impl tracing_subscriber::Layer<S> {
        let plain = fmt::layer()
            .without_time()
            .with_ansi(false)
            .with_level(false);
        let file = Arc::new(File::create(path()).unwrap());
        plain.with_target(false).with_writer(file)
    }

    /// A layer that lets no event through until it has been told of its subscriber.
    #[derive(Default)]
    struct Gate(OnceLock<()>);

    impl<S: Subscriber> tracing_subscriber::Layer<S> for Gate {
        fn on_register_dispatch(&self, _: &tracing::Dispatch) {
            self.0.set(()).expect("a layer is registered once");
        }

        fn event_enabled(&self, _: &tracing::Event<'_>, _: Context<'_, S>) -> bool {
            self.0.get().is_some()
        }
    }

    /// The subscriber, and the level at which a capture has every span that it prints.
    fn subscriber() -> (impl Subscriber + Send + Sync, log::Level) {
        let (filtered, level) = filtered();
        // A layer with no filter changes what per-layer filters enable, so those get none.
        let has_gate = std::env::var("FILTERS").unwrap() == "global";
        (filtered.with(has_gate.then(Gate::default)), level)
    }

    fn filtered() -> (Box<dyn Subscriber + Send + Sync>, log::Level) {
        let (info, trace) = (log::Level::Info, log::Level::Trace);
        let env_filter = EnvFilter::new;
        match &*std::env::var("FILTERS").unwrap() {
            "global" => (
                Box::new(registry().with(env_filter("debug")).with(printing())),
                trace,
            ),
            "per layer" => {
                let quiet = fmt::layer()
                    .with_writer(std::io::sink)
                    .with_filter(LevelFilter::WARN);
                let printing = printing().with_filter(env_filter("info"));
                (Box::new(registry().with(printing).with(quiet)), trace)
            }
            "one layer of two" => {
                let printing = printing().with_filter(LevelFilter::INFO);
                (
                    Box::new(
                        registry()
                            .with(printing)
                            .with(tracing_error::ErrorLayer::default()),
                    ),
                    info,
                )
            }
            "reload" => {
                let (filter, handle) = reload::Layer::new(LevelFilter::INFO);
                RELOAD.get_or_init(|| handle);
                (Box::new(registry().with(filter).with(printing())), trace)
            }
            _ => (
                Box::new(
                    registry()
                        .with(env_filter("info,[s{v=1}]=trace"))
                        .with(printing()),
                ),
                trace,
            ),
        }
    }

    static LEVEL: OnceLock<log::Level> = OnceLock::new();

    fn noting_the_level() -> impl Subscriber {
        let (subscriber, level) = subscriber();
        LEVEL.get_or_init(|| level);
        subscriber
    }

    #[test]
    fn alone() {
        subscriber().0.init();
        (0..PROGRAMS).for_each(|seed| run(&program(seed, true)));
    }

    #[capture_logs(subscriber = noting_the_level(), fail_on = "ERROR")]
    fn captured(logs: &LogCapture) {
        compare(logs, *LEVEL.get().unwrap());
    }

    /// Every callsite has run, and been turned down, before the subscriber comes.
    #[capture_logs(subscriber, fail_on = "ERROR")]
    fn set_midway(logs: &LogCapture) {
        (0..PROGRAMS / 4).for_each(|seed| run(&program(seed, true)));
        assert!(logs.spans().is_empty() && !logs.take().is_empty());
        let (subscriber, level) = subscriber();
        capture_runtime::set_subscriber(subscriber);
        compare(logs, level);
    }

    fn compare(logs: &LogCapture, level: log::Level) {
        let mut file = File::open(path()).unwrap();
        logs.set_level(level);
        for seed in 0..PROGRAMS {
            let (program, mut printed) = (program(seed, true), String::new());
            run(&program);
            file.read_to_string(&mut printed).unwrap();
            let captured = lines_of(logs, &program);
            for (message, spans) in parse(&printed) {
                assert_eq!(
                    captured.get(&message),
                    Some(&spans),
                    "seed {seed}, line {message}"
                );
            }
            let records_of = |step: &Step| match step {
                Step::Log(at, _) => usize::from(tracing_log::AsLog::as_log(at) <= level),
                Step::OnThread(_, at) => 2 * usize::from(tracing_log::AsLog::as_log(at) <= level),
                _ => 0,
            };
            let logged: usize = program.iter().map(records_of).sum();
            assert_eq!(logs.take().len(), logged, "seed {seed}");
        }
    }
}
