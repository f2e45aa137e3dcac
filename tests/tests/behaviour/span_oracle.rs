//! Runs random programs under `tracing_subscriber::fmt` at `INFO` and under a capture. `inside`
//! must agree with the spans and values that `fmt` prints on each line.

use capture_runtime::{LogCapture, Matcher, SpanMatcher};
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
}

/// Makes random steps, without those that the manual's limit on verbose spans covers.
#[derive(Default)]
struct Generator {
    /// For each span: itself if it is `INFO` or worse, or else its nearest such ancestor.
    nearest_shown: Vec<Option<usize>>,
    handles: Vec<usize>,
    entries: Vec<usize>,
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
        Some(match rng.u8(..14) {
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
        (in_production == by_ancestry).then_some(in_production)
    }
}

fn program(seed: u64) -> Vec<Step> {
    let (mut generator, mut rng) = (Generator::default(), Rng::with_seed(seed));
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
    let programs: Vec<_> = (0..PROGRAMS).map(program).collect();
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
