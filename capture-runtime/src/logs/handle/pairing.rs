//! Gives each matcher a record of its own.

use std::collections::VecDeque;

/// Pairs as many matchers as possible with a matching record, using no record twice. Returns the
/// position of each matcher's record, or `None` for a matcher that got none.
pub(super) fn unordered(
    matchers: usize,
    records: usize,
    matches: &dyn Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut pairing = Pairing {
        record_of: vec![None; matchers],
        matcher_of: vec![None; records],
        candidates: vec![None; matchers],
    };
    // Each matcher first takes the earliest unpaired record that it matches. This cheap pass nearly
    // always pairs them all, so the slower `make_room` is seldom needed.
    let mut free: Vec<usize> = (0..records).collect();
    for matcher in 0..matchers {
        if let Some(position) = free.iter().position(|record| matches(matcher, *record)) {
            pairing.pair(matcher, free.remove(position));
        }
    }
    let mut reached_from = vec![None; records];
    for matcher in 0..matchers {
        // The records that a failed `make_room` visited lead to no unpaired record, so
        // `reached_from` keeps them marked as visited until the pairing changes.
        if pairing.record_of[matcher].is_none()
            && pairing.make_room(matcher, &mut reached_from, matches)
        {
            reached_from.fill(None);
        }
    }
    pairing.record_of
}

/// Pairs each matcher with the first matching record after the previous matcher's record.
pub(super) fn ordered(
    matchers: usize,
    records: usize,
    matches: &dyn Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let (mut next, mut pairs) = (0, Vec::new());
    for matcher in 0..matchers {
        let found = (next..records).find(|record| matches(matcher, *record));
        if let Some(record) = found {
            next = record + 1;
        }
        pairs.push(found);
    }
    pairs
}

struct Pairing {
    record_of: Vec<Option<usize>>,
    matcher_of: Vec<Option<usize>>,
    /// For each matcher, the positions of all records that it matches, computed on first use.
    candidates: Vec<Option<Vec<usize>>>,
}

impl Pairing {
    /// Pairs the matcher with the record, and returns the record that the matcher had before.
    fn pair(&mut self, matcher: usize, record: usize) -> Option<usize> {
        self.matcher_of[record] = Some(matcher);
        self.record_of[matcher].replace(record)
    }

    /// Applies the chain of swaps that `make_room` found. The unpaired record `free` goes to the
    /// matcher `reached_from[free]`, whose old record is then handed on in the same way.
    fn move_along(&mut self, mut free: usize, reached_from: &[Option<usize>]) {
        while let Some(freed) = reached_from[free].and_then(|mover| self.pair(mover, free)) {
            free = freed;
        }
    }

    /// Tries to give the unpaired matcher `start` a record, by moving other matchers to other
    /// records (a breadth-first search for an augmenting path). Returns whether it succeeded.
    fn make_room(
        &mut self,
        start: usize,
        reached_from: &mut [Option<usize>],
        matches: &dyn Fn(usize, usize) -> bool,
    ) -> bool {
        let mut queue = VecDeque::from([start]);
        while let Some(matcher) = queue.pop_front() {
            let all = (0..reached_from.len()).filter(|record| matches(matcher, *record));
            let candidates = self.candidates[matcher].get_or_insert_with(|| all.collect());
            for &record in candidates.iter() {
                if reached_from[record].is_some() {
                    continue;
                }
                reached_from[record] = Some(matcher);
                let Some(holder) = self.matcher_of[record] else {
                    self.move_along(record, reached_from);
                    return true;
                };
                queue.push_back(holder);
            }
        }
        false
    }
}
