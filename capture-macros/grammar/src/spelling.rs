//! Finds the word that a misspelling was meant to be.

/// Returns the candidate nearest to `word`, if it is near enough for `word` to be a typo.
pub fn nearest<'a>(word: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let word = word.to_ascii_lowercase();
    let scored = candidates.iter().map(|candidate| {
        (
            strsim::osa_distance(&word, &candidate.to_ascii_lowercase()),
            *candidate,
        )
    });
    let (edits, candidate) = scored.min_by_key(|(edits, _)| *edits)?;
    (edits <= ((candidate.len() + 1) / 3).max(1)).then_some(candidate)
}

/// Formats "did you mean `b`? expected `a`, `b` or `c`". The question needs a near candidate.
pub fn expected(word: &str, candidates: &[&str]) -> String {
    let mut text = nearest(word, candidates)
        .map(|near| format!("did you mean `{near}`? "))
        .unwrap_or_default();
    text.push_str("expected ");
    for (position, candidate) in candidates.iter().enumerate() {
        let separator = match position {
            0 => "",
            _ if position + 1 == candidates.len() => " or ",
            _ => ", ",
        };
        text.push_str(&format!("{separator}`{candidate}`"));
    }
    text
}
