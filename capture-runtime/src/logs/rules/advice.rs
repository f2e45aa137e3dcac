//! The help for a failed `fail_on` or `assert_no_logs`. It ends with an `allow` to paste.

use crate::config::Rule;
use crate::logs::matcher::{Matcher, mentions};
use crate::logs::store::Journal;
use crate::report::escape;

/// The suggested `allow` quotes at most this many characters of a message.
const MAX_CHARACTERS: usize = 120;
const MAX_ENTRIES: usize = 20;

const CHECK_IT: &str = "help: if a record is meant to be there, check it afterwards with \
    `logs.assert_logged(..)`;\n      reading it with `count`, `find` or `records` does \
    not excuse it";
const OF_VARIABLE: &str = "note: `CAPTURE_FAIL_ON` set this rule; to excuse a record in every \
    test, add a part of its\n      message, or `target=PATH`, to `CAPTURE_ALLOW`";

/// Writes the help for a broken rule. `violations` are the journal indices of the records that
/// break it, and `excuses` are the matchers that the test allows.
pub(super) fn for_broken_rule(
    rule: Rule,
    journal: &Journal,
    violations: &[u32],
    excuses: &[Matcher],
) -> String {
    let allow = allow_option(journal, violations);
    if rule == Rule::NoLogs {
        let levels = violations
            .iter()
            .map(|index| journal.callsite_of(*index).level);
        let level = levels.max().unwrap_or(rule.threshold());
        return format!(
            "help: to tolerate some records, narrow `target` or `level`, or replace \
             `assert_no_logs` with:\n    fail_on = \"{level}\", {allow}"
        );
    }
    let mut lines = Vec::new();
    let first = journal.record_alone(violations[0], None);
    if let Some(near) = excuses.iter().find(|matcher| matcher.is_aimed_at(&first)) {
        let differences = escape::inline(&near.differences(&first).join("; "));
        lines.push(format!(
            "note: the test allows {near}, but the first record differs: {differences}"
        ));
    }
    lines.push(CHECK_IT.to_owned());
    lines.extend(matches!(rule, Rule::FailOnVariable(_)).then(|| OF_VARIABLE.to_owned()));
    lines.push(format!(
        "help: to tolerate it, call `logs.allow(..)`, or add this option:\n    {allow}"
    ));
    lines.join("\n")
}

fn allow_option(journal: &Journal, violations: &[u32]) -> String {
    let mut entries: Vec<String> = Vec::new();
    for index in violations {
        let entry = allow_entry(journal, *index);
        if entries.contains(&entry) {
            continue;
        }
        if entries.len() == MAX_ENTRIES {
            entries.push("/* and more: shorten these to what their messages share */".to_owned());
            break;
        }
        entries.push(entry);
    }
    match entries.as_slice() {
        [only] => format!("allow = {only}"),
        all => format!("allow = [\n        {}\n    ]", all.join(",\n        ")),
    }
}

/// Writes Rust code for a matcher of this record. It names the level, so that it excuses no worse
/// record. `""` is in every message, so a record with none, such as one from `#[instrument(err)]`,
/// is described by its other parts.
fn allow_entry(journal: &Journal, index: u32) -> String {
    let quote = |text: &str| format!("{:?}", String::from_iter(text.chars().take(MAX_CHARACTERS)));
    let (level, target, message) = journal.headline_of(index);
    let of_level = format!(
        "capture_runtime::Matcher::{}()",
        level.as_str().to_lowercase()
    );
    if !message.is_empty() {
        return format!("{of_level}.contains({})", quote(message));
    }
    let record = journal.record_alone(index, None);
    if record.fields().is_empty() {
        return format!("({target:?}, capture_runtime::Level::{level:?}, \"\")");
    }
    let line = quote(&mentions::line(&record, false, None));
    format!("{of_level}.mentions({line})")
}
