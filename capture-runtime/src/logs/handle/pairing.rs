//! Gives each matcher a record of its own.

use std::collections::VecDeque;

/// Pairs as many matchers as possible with a matching record, using no record twice. Returns the
/// position of each matcher's record, or `None` for a matcher that got none.
pub(super) fn unordered(
    matchers: usize,
    records: usize,
    matches: &dyn Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let (mut record_of, mut free) = (vec![None; matchers], Vec::from_iter(0..records));
    // For each matcher that a search has reached, the one that would take its record. A search that
    // fails leaves its entries here, since they lead to no free record.
    let mut reached_from = vec![None; matchers];
    for start in 0..matchers {
        // This is a breadth-first search for an augmenting path: a chain of matchers in which each
        // can take the record of the next, and the last can take a free record.
        let mut queue = VecDeque::from([start]);
        while let Some(matcher) = queue.pop_front() {
            if let Some(position) = free.iter().position(|record| matches(matcher, *record)) {
                let (mut taker, mut record) = (Some(matcher), Some(free.remove(position)));
                while let Some(next) = taker {
                    std::mem::swap(&mut record_of[next], &mut record);
                    taker = reached_from[next];
                }
                if matcher != start {
                    reached_from.fill(None);
                }
                break;
            }
            for (holder, record) in record_of[..start].iter().enumerate() {
                if reached_from[holder].is_none() && record.is_some_and(|at| matches(matcher, at)) {
                    reached_from[holder] = Some(matcher);
                    queue.push_back(holder);
                }
            }
        }
    }
    record_of
}

/// Pairs each matcher with the first matching record after the previous matcher's record.
pub(super) fn ordered(
    matchers: usize,
    records: usize,
    matches: &dyn Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut next = 0;
    let pair = |matcher| {
        let record = (next..records).find(|record| matches(matcher, *record))?;
        next = record + 1;
        Some(record)
    };
    (0..matchers).map(pair).collect()
}
