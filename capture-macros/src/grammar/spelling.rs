//! Finds the word that a misspelling was meant to be.

/// The candidate nearest to `word`, if it is near enough to be a slip.
pub(crate) fn nearest<'a>(word: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let word = word.to_ascii_lowercase();
    let scored = candidates
        .iter()
        .map(|candidate| (distance(&word, &candidate.to_ascii_lowercase()), *candidate));
    let (edits, candidate) = scored.min_by_key(|(edits, _)| *edits)?;
    (edits <= ((candidate.len() + 1) / 3).max(1)).then_some(candidate)
}

/// "did you mean `b`? expected `a`, `b` or `c`", with the question only if one is near.
pub(crate) fn expected(word: &str, candidates: &[&str]) -> String {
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

/// Insertions, deletions, substitutions and swaps of neighbours.
fn distance(left: &str, right: &str) -> usize {
    let (left, right) = (left.as_bytes(), right.as_bytes());
    let mut table = vec![vec![0; right.len() + 1]; left.len() + 1];
    for row in 0..=left.len() {
        for column in 0..=right.len() {
            table[row][column] = if row == 0 || column == 0 {
                row + column
            } else {
                let replace =
                    table[row - 1][column - 1] + usize::from(left[row - 1] != right[column - 1]);
                let best = replace.min(table[row - 1][column] + 1).min(table[row][column - 1] + 1);
                let swapped = row > 1
                    && column > 1
                    && left[row - 1] == right[column - 2]
                    && left[row - 2] == right[column - 1];
                if swapped { best.min(table[row - 2][column - 2] + 1) } else { best }
            };
        }
    }
    table[left.len()][right.len()]
}
