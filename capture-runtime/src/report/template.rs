//! Formats a record with a user's template.

use super::{Line, SpanLabel};
use crate::config::Template;
use capture_grammar::template::{Align, Piece, Placeholder, Spec};
use std::time::{Duration, UNIX_EPOCH};

/// Formats a record without colour. Newlines in values are escaped, so that it stays on one line.
pub(crate) fn plain(template: &Template, line: &Line, test: &str) -> String {
    fill(template, line, test, &|_, text| text.replace('\n', "\\n"))
}

/// Fills in the template. `finish` escapes and colours each padded value.
pub(super) fn fill(
    template: &Template,
    line: &Line,
    test: &str,
    finish: &dyn Fn(Placeholder, String) -> String,
) -> String {
    let filled = template.iter().map(|piece| match piece {
        Piece::Literal(text) => text.clone(),
        &Piece::Value(placeholder, spec) => {
            let text = value(placeholder, spec, line, test);
            finish(placeholder, pad(text, placeholder, spec))
        }
        Piece::Strftime(format) => strftime(format, line.since_epoch),
    });
    filled.collect()
}

fn value(placeholder: Placeholder, spec: Spec, line: &Line, test: &str) -> String {
    let text = match placeholder {
        Placeholder::Level => line.level.as_str(),
        Placeholder::Target => &line.target,
        Placeholder::Message => &line.message,
        Placeholder::Fields => &line.fields.join(" "),
        Placeholder::Spans => &SpanLabel::path(&line.spans, SpanLabel::plain),
        Placeholder::Module => &line.module,
        Placeholder::File => &line.file,
        Placeholder::Thread => &line.thread,
        Placeholder::Phase => &line.phase,
        Placeholder::Test => test,
        Placeholder::Time => &timestamp(line.since_epoch),
        Placeholder::Line => return line.line.map_or(String::new(), |line| line.to_string()),
        Placeholder::Elapsed => {
            let digits = spec.precision.unwrap_or(3);
            return format!("{:.digits$}s", line.elapsed.as_secs_f64());
        }
    };
    let longest = spec.precision.unwrap_or(usize::MAX);
    text.chars().take(longest).collect()
}

fn pad(text: String, placeholder: Placeholder, spec: Spec) -> String {
    let missing = spec.width.saturating_sub(text.chars().count());
    let is_number = matches!(placeholder, Placeholder::Line | Placeholder::Elapsed);
    let usual = if is_number { Align::Right } else { Align::Left };
    let before = match spec.align.unwrap_or(usual) {
        Align::Left => 0,
        Align::Centre => missing / 2,
        Align::Right => missing,
    };
    let fill = spec.fill.to_string();
    fill.repeat(before) + &text + &fill.repeat(missing - before)
}

pub(super) fn timestamp(since_epoch: Duration) -> String {
    humantime::format_rfc3339_millis(UNIX_EPOCH + since_epoch).to_string()
}

#[cfg(feature = "strftime")]
fn strftime(format: &str, since_epoch: Duration) -> String {
    let time = jiff::Timestamp::try_from(UNIX_EPOCH + since_epoch).unwrap_or_default();
    jiff::fmt::strtime::format(format, time).unwrap_or_else(|error| error.to_string())
}

#[cfg(not(feature = "strftime"))]
fn strftime(_: &str, _: Duration) -> String {
    unreachable!("without the feature, such a template does not parse")
}
