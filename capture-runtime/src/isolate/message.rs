//! What a child tells its parent. The parent answers with a length and that many bytes.

use super::codec::{Wire, wire};
use crate::config::Rule;
use crate::logs::{
    Callsite, Entry, Facade, FieldName, NewSpan, RecordStatus, StoredField, TextKind, Update,
};
use crate::report::{CaseEvent, Ending, Failure, Outcome, Panic, Snapshot};
use crate::stdio::{Request, Stream};

/// The parent sends this value in place of an answer's length to make the child flush its output
/// before being killed.
pub(super) const FLUSH: usize = usize::MAX;

/// A message from an isolated child to its parent.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Message<'a> {
    /// The child has reached the test that it was asked to run. The parent sends an empty answer.
    Started,
    /// Holds encoded log [`Update`]s, and how many bytes they count towards `CAPTURE_MAX_BYTES`.
    Updates(&'a [u8], usize),
    /// Asks for a shared buffer for further updates. The answer is its path, or empty on failure.
    NeedsBuffer,
    /// Asks the parent to take the log updates out of shared memory, and to count the given number
    /// of bytes towards `CAPTURE_MAX_BYTES`. The parent answers when it is done.
    EmptyBuffer(usize),
    /// Passes a request to the parent's `Collector`, which holds the child's captured output.
    Stdio(Request),
    /// Asks for the test's folder. The answer is whether there is one, and its path or the problem.
    Folder,
    /// Asks the parent to write this text to its own, uncaptured stderr.
    Console(&'a str),
    Finished(Outcome),
    /// The test has called `exit`. Holds the failures that the parent cannot find in the log
    /// records.
    Exiting(Vec<Failure>, Snapshot),
    /// The answer to [`FLUSH`].
    Flushed(Snapshot),
}

wire!(enum Message<'a> {
    0 => Started, 1 => Updates(frames, cost), 2 => NeedsBuffer, 3 => EmptyBuffer(cost),
    4 => Stdio(request), 5 => Folder, 6 => Console(text), 7 => Finished(outcome),
    8 => Exiting(failures, snapshot), 9 => Flushed(snapshot)
});
wire!(enum Request {
    0 => Read(stream, from), 1 => Bypass(begins), 2 => PanicText(begins), 3 => Case(event),
    4 => ReadWithoutPanic(stream, from), 5 => Resize(columns, rows), 6 => ReadPart(stream, from)
});
wire!(enum Stream { 0 => Stdout, 1 => Stderr });
wire!(enum CaseEvent { 0 => Began, 1 => Passed, 2 => Failed });
wire!(struct Outcome { ending, failures, notes, has_unwanted_record, snapshot });
wire!(struct Snapshot { open_spans, ended_subprocesses });
wire!(enum Ending { 0 => Passed, 1 => Failed(reason), 2 => Panicked(panic), 3 => Stopped });
wire!(struct Panic { message, location, spans, is_printed });
wire!(struct Failure { text, brief, is_broken_rule });

wire!(enum Update<'a> {
    0 => Started(time), 1 => Callsite(callsite), 2 => Context(thread, spans),
    3 => Entry(entry, is_captured, rule), 4 => Status(indices, status), 5 => Phase(name),
    6 => Case(event), 7 => OverLimit, 8 => Span(span), 9 => SpanEdit(id, fields)
});
wire!(struct NewSpan { id, parent, number, name, target, level, fields, is_captured });
wire!(struct Callsite { facade, level, target, module_path, file, line, addresses, field_names, is_rejected });
wire!(enum RecordStatus { 0 => Unexpected, 1 => Expected, 2 => Withdrawn });
wire!(enum Facade { 0 => Log, 1 => Tracing });
wire!(enum Rule { 0 => NoLogs, 1 => FailOn(level), 2 => FailOnVariable(level) });
wire!(enum StoredField {
    0 => Signed(name, value), 1 => Unsigned(name, value), 2 => Float(name, value),
    3 => Bool(name, value), 4 => Text(name, kind, length)
});
wire!(enum FieldName { 0 => OfCallsite(index), 1 => Preceding });
wire!(enum TextKind {
    0 => Name, 1 => Str, 2 => Formatted, 3 => WideInteger, 4 => Error, 5 => Source,
    6 => MessageSource
});
wire!(struct Entry<'a> { callsite, context, elapsed, text, fields });

#[cfg(test)]
mod tests {
    use super::super::codec::{FrameReader, Garbled, frame};
    use super::*;
    use fastrand::Rng;
    use std::time::Duration;

    fn text(rng: &mut Rng) -> &'static str {
        let characters = (0..rng.usize(..6)).map(|_| rng.char(..));
        characters.collect::<String>().leak()
    }

    fn framed<'a>(message: &impl Wire<'a>) -> Vec<u8> {
        let mut bytes = Vec::new();
        frame(message, &mut bytes);
        bytes
    }

    fn update(rng: &mut Rng) -> Update<'static> {
        let fields = vec![
            StoredField::Signed(FieldName::OfCallsite(rng.u16(..)), rng.i64(..)),
            StoredField::Text(FieldName::Preceding, TextKind::Source, rng.usize(..)),
        ];
        let entry = Entry {
            callsite: rng.u32(..),
            context: rng.u32(..),
            elapsed: Duration::from_nanos(rng.u64(..)),
            text: text(rng),
            fields: fields.into(),
        };
        Update::Entry(entry, rng.bool(), Some(Rule::FailOn(log::Level::Warn)))
    }

    fn message(rng: &mut Rng) -> Message<'static> {
        match rng.u8(..6) {
            0 => Message::Started,
            1 => Message::Updates(framed(&update(rng)).leak(), rng.usize(..)),
            2 => Message::Stdio(Request::Read(Stream::BOTH[rng.usize(..2)], rng.usize(..))),
            3 => Message::Folder,
            4 => Message::Console(text(rng)),
            _ => Message::Finished(Outcome {
                ending: Ending::Panicked(Panic {
                    message: rng.bool().then(|| text(rng).to_owned()),
                    location: Some(text(rng).to_owned()),
                    spans: text(rng).to_owned(),
                    is_printed: rng.bool(),
                }),
                notes: vec![text(rng).to_owned()],
                has_unwanted_record: rng.bool(),
                snapshot: Snapshot::default(),
                failures: (0..rng.usize(..3))
                    .map(|_| text(rng).to_owned().into())
                    .collect(),
            }),
        }
    }

    #[test]
    fn an_update_arrives_as_it_was_sent() {
        for seed in 0..200 {
            let (sent, mut reader) = (update(&mut Rng::with_seed(seed)), FrameReader::default());
            reader.receive(&framed(&sent));
            assert_eq!(reader.next(), Some(Ok(sent)), "seed {seed}");
        }
    }

    #[test]
    fn cut_off_at_any_byte_the_whole_messages_arrive_and_no_other() {
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let sent: Vec<Message<'_>> = (0..4).map(|_| message(&mut rng)).collect();
            let frames: Vec<Vec<u8>> = sent.iter().map(framed).collect();
            let bytes = frames.concat();
            for cut in 0..=bytes.len() {
                let (mut reader, mut received) = (FrameReader::default(), 0);
                for piece in bytes[..cut].chunks(rng.usize(1..200)) {
                    reader.receive(piece);
                    while let Some(message) = reader.next::<Message<'_>>() {
                        let message = message.unwrap();
                        assert_eq!(message, sent[received], "seed {seed}, cut at {cut}");
                        received += 1;
                    }
                }
                let whole = (1..=frames.len())
                    .filter(|count| frames[..*count].concat().len() <= cut)
                    .count();
                assert_eq!(received, whole, "seed {seed}, cut at {cut}");
            }
        }
    }

    #[test]
    fn a_damaged_message_is_never_taken_for_the_one_that_was_sent() {
        for seed in 0..2_000 {
            let mut rng = Rng::with_seed(seed);
            let sent = message(&mut rng);
            let mut bytes = framed(&sent);
            let position = rng.usize(..bytes.len());
            bytes[position] ^= rng.u8(1..);
            let mut reader = FrameReader::default();
            reader.receive(&bytes);
            assert_ne!(reader.next(), Some(Ok::<_, Garbled>(sent)), "seed {seed}");
        }
    }
}
