//! What a regex means in a stream. `regex-lite` does not show a regex's structure, so a regex is
//! refused only where its text leaves no doubt.

use regex_lite::{Captures, Regex};

/// Returns the first match at or after `cursor`, and the offset that its positions count from.
///
/// `^` and `\A` match at the cursor, as in pexpect. `(?m)^` and `\b` see the text before it, so that
/// they cannot match inside a line or word.
pub(super) fn captures_from<'a>(
    regex: &Regex,
    text: &'a str,
    cursor: usize,
) -> Option<(Captures<'a>, usize)> {
    let (source, rest) = (regex.as_str(), &text[cursor..]);
    if cursor > 0
        && (source.contains('^') || source.contains(r"\A"))
        && let Some(captures) = regex.captures(rest)
        && let Some(whole) = captures.get(0).filter(|whole| whole.start() == 0)
    {
        // After a newline, every assertion holds as at the start of a text, except `^` and `\A`.
        let after_newline = format!("\n{rest}");
        let there = regex.find_at(&after_newline, 1);
        if there.is_none_or(|there| there.range() != (1..1 + whole.end())) {
            return Some((captures, cursor));
        }
    }
    Some((regex.captures_at(text, cursor)?, 0))
}

/// Whether the regex is certain to match any text. One that matches the empty text does, at the
/// start or at the end of any other, unless its assertions ask for both or for a word's boundary.
pub(super) fn always_matches(regex: &Regex) -> bool {
    let has = |signs: &[&str]| signs.iter().any(|sign| regex.as_str().contains(sign));
    regex.is_match("")
        && !(has(&["^", r"\A"]) && has(&["$", r"\z"]))
        && !has(&[r"\b", r"\B", r"\<", r"\>"])
}

/// Whether the regex is certain to need an escape character. It is if it has one in a usual
/// spelling, which no group, class, repetition or alternative could make optional.
pub(super) fn needs_escape(regex: &Regex) -> bool {
    let source = regex.as_str().to_lowercase();
    let is_required = |(before, after): (&str, &str)| {
        !before.contains(['(', '['])
            && !before.ends_with('\\')
            && !after.starts_with(['?', '*', '{'])
    };
    let mut spellings = ["\x1b", r"\x1b", r"\x{1b}", r"\u001b", r"\u{1b}"].into_iter();
    !source.contains('|')
        && spellings.any(|escape| source.split_once(escape).is_some_and(is_required))
}
