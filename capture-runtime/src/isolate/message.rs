//! What a child tells its parent. The parent answers with a length and that many bytes.

use super::codec::{Wire, wire};
use crate::logs::{Failure, Mirrored, Offence};
use crate::report::Line;
use crate::report::{Ending, Outcome, Panic};
use crate::stdio::{Request, Stream};

/// In place of an answer's length: the test has timed out, and is about to be killed.
pub(super) const FLUSH: u64 = u64::MAX;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Message {
    /// The right test was reached. Answered.
    Started,
    Record(Mirrored),
    /// The test has expected the record with this index.
    Excused(u32),
    /// Answered.
    Stdio(Request),
    /// Answered with `+` and the path of `dir()`, or with `-` and why there is none.
    Folder,
    /// Text for the real stderr.
    Console(String),
    Finished(Outcome),
    /// The body has called `exit`, and its log capture had these problems.
    Exiting(Vec<String>),
    /// The answer to [`FLUSH`].
    Flushed,
}

wire!(enum Message {
    0 => Started, 1 => Record(record), 2 => Excused(index), 3 => Stdio(request),
    4 => Folder, 5 => Console(text), 6 => Finished(outcome), 7 => Exiting(problems), 8 => Flushed
});
wire!(struct Mirrored { index, line, cost, is_shown, offence });
wire!(struct Line {
    level, target, message, fields, spans, module, file, line, thread, phase, elapsed, since_epoch
});
wire!(enum Offence { 0 => NoLogs, 1 => FailOn(level) });
wire!(enum Request { 0 => Read(stream, from), 1 => Bypass(begins), 2 => PanicText(begins) });
wire!(enum Stream { 0 => Stdout, 1 => Stderr });
wire!(struct Outcome { ending, failures });
wire!(enum Ending { 0 => Passed, 1 => Failed(reason), 2 => Panicked(panic), 3 => Stopped });
wire!(struct Panic { message, location });
wire!(struct Failure { text, brief });

#[cfg(test)]
mod tests {
    use super::super::codec::{Garbled, Inbox, frame};
    use super::*;
    use fastrand::Rng;
    use std::time::Duration;

    fn text(rng: &mut Rng) -> String {
        (0..rng.usize(..6)).map(|_| rng.char(..)).collect()
    }

    fn message(rng: &mut Rng) -> Message {
        let level = log::Level::iter().nth(rng.usize(..5)).unwrap();
        match rng.u8(..7) {
            0 => Message::Started,
            1 => Message::Excused(rng.u32(..)),
            2 => Message::Stdio(Request::Read(Stream::BOTH[rng.usize(..2)], rng.usize(..))),
            3 => Message::Folder,
            4 => Message::Console(text(rng)),
            5 => Message::Finished(Outcome {
                ending: Ending::Panicked(Panic {
                    message: rng.bool().then(|| text(rng)),
                    location: Some(text(rng)),
                }),
                failures: (0..rng.usize(..3)).map(|_| text(rng).into()).collect(),
            }),
            _ => {
                let [target, message, fields, spans, module, file, thread, phase] =
                    std::array::from_fn(|_| text(rng));
                let (elapsed, since_epoch) =
                    (Duration::from_nanos(rng.u64(..)), Duration::from_nanos(rng.u64(..)));
                let line = Line {
                    level,
                    target,
                    message,
                    fields,
                    spans,
                    module,
                    file,
                    line: Some(rng.u32(..)),
                    thread,
                    phase,
                    elapsed,
                    since_epoch,
                };
                Message::Record(Mirrored {
                    index: rng.u32(..),
                    line,
                    cost: rng.usize(..),
                    is_shown: rng.bool(),
                    offence: Some(Offence::FailOn(level)),
                })
            }
        }
    }

    #[test]
    fn cut_off_at_any_byte_the_whole_messages_arrive_and_no_other() {
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let sent: Vec<Message> = (0..4).map(|_| message(&mut rng)).collect();
            let frames: Vec<Vec<u8>> = sent.iter().map(frame).collect();
            let bytes = frames.concat();
            for cut in 0..=bytes.len() {
                let (mut inbox, mut received) = (Inbox::default(), Vec::new());
                for piece in bytes[..cut].chunks(rng.usize(1..200)) {
                    inbox.receive(piece);
                    received
                        .extend(std::iter::from_fn(|| inbox.next::<Message>()).map(Result::unwrap));
                }
                let whole = (1..=frames.len())
                    .filter(|count| frames[..*count].concat().len() <= cut)
                    .count();
                assert_eq!(received, sent[..whole], "seed {seed}, cut at {cut}");
            }
        }
    }

    #[test]
    fn a_damaged_message_is_never_taken_for_the_one_that_was_sent() {
        for seed in 0..2_000 {
            let mut rng = Rng::with_seed(seed);
            let sent = message(&mut rng);
            let mut bytes = frame(&sent);
            let position = rng.usize(..bytes.len());
            bytes[position] ^= rng.u8(1..);
            let mut inbox = Inbox::default();
            inbox.receive(&bytes);
            assert_ne!(inbox.next(), Some(Ok::<_, Garbled>(sent)), "seed {seed}");
        }
    }
}
