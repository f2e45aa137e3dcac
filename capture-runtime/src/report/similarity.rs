//! How much a captured text resembles the text that a failed check wanted.

/// `percent_absent` compares only this many bytes at the start of the wanted text, and ten times as
/// many of the other, to bound its cost.
const MAX_COMPARED_BYTES: usize = 200;
/// A text resembles the wanted one if [`percent_absent`] is at most this value.
pub(crate) const MAX_PERCENT_ABSENT: usize = 55;

/// The percentage of the three-byte sequences in `wanted` that are not in `found`.
pub(crate) fn percent_absent(wanted: &str, found: &str) -> usize {
    let start =
        |text: &str, max: usize| text.as_bytes()[..text.len().min(max)].to_ascii_lowercase();
    let wanted = start(wanted, MAX_COMPARED_BYTES);
    let found = start(found, 10 * MAX_COMPARED_BYTES);
    let is_absent = |triple: &&[u8]| memchr::memmem::find(&found, triple).is_none();
    let absent = 100 * wanted.windows(3).filter(is_absent).count();
    absent.checked_div(wanted.windows(3).len()).unwrap_or(100)
}

/// Returns the longest word in a regex. A regex has no fixed text, so that word stands for it.
pub(crate) fn longest_word(regex: &str) -> Option<&str> {
    let words = regex.split(|letter: char| !letter.is_alphabetic());
    words
        .max_by_key(|word| word.len())
        .filter(|word| word.len() > 2)
}
