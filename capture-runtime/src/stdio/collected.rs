//! What a test wrote, once it has ended.

use super::output::{StreamText, lossy};
use super::quote::quoted_lines;
use super::{Output, StdioOptions, Stream, ansi};
use crate::report::{CaseWindow, Failure, Report, counted, paragraphs};
use std::borrow::Cow;
use std::ops::Range;

/// All that a test wrote to stdout and stderr.
#[derive(Default)]
pub(crate) struct Collected {
    pub(crate) streams: [Vec<u8>; 2],
    /// Where the message of the panic that ended the test is, as the hook printed it.
    pub(super) panic_text: Option<(Stream, Range<usize>)>,
    pub(super) cases: [CaseWindow; 2],
    pub(super) options: StdioOptions,
}

impl Collected {
    /// Returns the whole stream, as a check would read it.
    pub(crate) fn text(&self, stream: Stream) -> Cow<'_, [u8]> {
        ansi::as_text(
            Cow::from(&self.streams[stream as usize]),
            self.options.strip_ansi,
        )
    }

    /// Returns the end of both streams, without escape sequences.
    pub(crate) fn tail(&self) -> String {
        let ends =
            (self.streams.each_ref()).map(|bytes| &bytes[bytes.len().saturating_sub(4096)..]);
        lossy(ansi::strip(&ends.concat()))
    }

    pub(crate) fn to_output(&self) -> Output {
        Output(self.streams.each_ref().map(|bytes| {
            StreamText::new(
                bytes.clone(),
                self.options.strip_ansi.then(|| ansi::strip(bytes)),
            )
        }))
    }

    pub(crate) fn panic_text(&self) -> Option<String> {
        let (stream, range) = self.panic_text.clone()?;
        let bytes = Cow::from(&self.streams[stream as usize][range]);
        let text = lossy(ansi::as_text(bytes, self.options.strip_ansi).into_owned());
        Some(text.replace(self.options.line_end(), "\n"))
    }

    /// Adds a stream to a report, without the panic's message if `has_shown_panic`.
    pub(crate) fn add_section(&self, report: &mut Report, stream: Stream, has_shown_panic: bool) {
        let bytes = self.window(stream, has_shown_panic);
        let text = ansi::as_text(bytes, self.options.strip_ansi);
        report.add_stream(stream.name(), &text, self.options.line_end());
    }

    /// Adds both streams to a report as one section, without colours or the fatal panic's message.
    pub(crate) fn add_as_one_section(&self, report: &mut Report) {
        let bytes = Stream::BOTH
            .map(|stream| self.window(stream, true))
            .concat();
        report.add_stream("output", &ansi::strip(&bytes), "\n");
    }

    /// Returns a failure if the test printed anything, for `assert_no_output`. The message of the
    /// panic that ended the test is not counted, because that panic is reported separately.
    pub(crate) fn judge_silence(&self) -> Option<Failure> {
        let [stdout, stderr] = Stream::BOTH.map(|stream| self.window(stream, true));
        judge_silence([&stdout, &stderr], self.options.has_sections())
    }

    /// Returns the part of a stream that a report covers, which may be only one case.
    fn window(&self, stream: Stream, omits_panic: bool) -> Cow<'_, [u8]> {
        let bytes = &self.streams[stream as usize];
        let window = self.cases[stream as usize].part_of(0..bytes.len());
        match self.panic_text.as_ref().filter(|_| omits_panic) {
            Some((holder, panic)) if *holder == stream && window.contains(&panic.start) => {
                let after = &bytes[panic.end.min(window.end)..window.end];
                Cow::Owned([&bytes[window.start..panic.start], after].concat())
            }
            _ => Cow::Borrowed(&bytes[window]),
        }
    }
}

/// Fails `assert_no_output` unless both streams are empty. It quotes them unless a report `has_sections`.
pub(super) fn judge_silence(streams: [&[u8]; 2], has_sections: bool) -> Option<Failure> {
    let (mut amounts, mut quotes) = (Vec::new(), Vec::new());
    for (stream, bytes) in Stream::BOTH.into_iter().zip(streams) {
        if !bytes.is_empty() {
            let amount = counted(bytes.len(), "byte");
            amounts.push(format!("{amount} to {}", stream.name()));
            quotes
                .extend((!has_sections).then(|| quoted_lines(&bytes[..bytes.len().min(1 << 16)])));
        }
    }
    if amounts.is_empty() {
        return None;
    }
    let amounts = amounts.join(" and ");
    let headline = format!("`assert_no_output` is set, but the test wrote {amounts}");
    let help = "help: remove what prints it, or set `assert_no_output = false` on this test";
    Some(Failure {
        text: paragraphs(&[&headline, help, &quotes.join("\n")]),
        brief: None,
        is_broken_rule: true,
    })
}
