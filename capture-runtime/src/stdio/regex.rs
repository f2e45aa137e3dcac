//! What a regex means in a stream. `regex-lite` does not show a regex's structure, so these
//! functions try it on sample texts.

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

/// Whether the regex matches any text at all.
pub(super) fn always_matches(regex: &Regex) -> bool {
    let varied = format!("{}{regex}\n\nx", latin_1_without_escape());
    let samples = ["", "x", " ", "\n", "x\n", "\x1b", &varied];
    samples.iter().all(|sample| regex.is_match(sample))
}

/// Whether every match of the regex has an escape character in it.
pub(super) fn needs_escape(regex: &Regex) -> bool {
    /// Matches either syntax that joins atoms, in group 1, or one atom.
    const TOKEN: &str = r"(?xs) ( \(\?[^:)>]*[:)>] | [()|*+?] | \{[^}]*\} )
        | \[\^?\]?(?: \[:\^?\w+:\] | \\. | [^\]] )*\]
        | \\[xuU]\{[^}]*\} | \\b\{[a-z-]+\} | \\x.{2} | \\u.{4} | \\U.{8} | \\?.";
    let others = latin_1_without_escape();
    let is_escape = |atom: Regex| atom.is_match("\x1b") && !atom.is_match(&others);
    // Each atom but an escape is emptied. The rest matches an empty text if it can avoid them all.
    let outline = |token: &Captures<'_>| match token.get(1) {
        Some(syntax) => syntax.as_str().to_owned(),
        None if Regex::new(&token[0]).is_ok_and(is_escape) => "x".to_owned(),
        None => "(?:)".to_owned(),
    };
    let tokens = Regex::new(TOKEN).expect("the regex is valid");
    Regex::new(&tokens.replace_all(regex.as_str(), outline)).is_ok_and(|rest| !rest.is_match(""))
}

fn latin_1_without_escape() -> String {
    ('\0'..='\u{ff}').filter(|each| *each != '\x1b').collect()
}
