//! A diff of expected items against actual ones.
//!
//! Diff libraries compare by `Eq` and `Hash`, which cannot compare a matcher with a record.

use super::Excerpt;

/// The most comparisons that a diff spends on the items between the common prefix and suffix. If
/// more are needed, those items are all shown as replaced, so that a test still fails quickly.
const MAX_COMPARISONS: usize = 250_000;
const CONTEXT: usize = 3;

/// One row of a diff.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Both sides have the item. This is its index among the actual items.
    Same(usize),
    /// The expected item with this index did not come.
    Missing(usize),
    /// The actual item with this index was not expected.
    Extra(usize),
}

pub(crate) fn steps(
    expected: usize,
    actual: usize,
    agree: impl Fn(usize, usize) -> bool,
) -> Vec<Step> {
    let shorter = expected.min(actual);
    let prefix = (0..shorter).take_while(|at| agree(*at, *at)).count();
    let agree_at_end = |back: &usize| agree(expected - back, actual - back);
    let suffix = (1..=shorter - prefix).take_while(agree_at_end).count();
    let (rows, columns) = (expected - prefix - suffix, actual - prefix - suffix);

    let mut steps: Vec<Step> = (0..prefix).map(Step::Same).collect();
    let (mut row, mut column) = (0, 0);
    if rows.saturating_mul(columns) <= MAX_COMPARISONS {
        // Each cell is the length of the longest common subsequence from that row and column on.
        let mut common = vec![vec![0_u32; columns + 1]; rows + 1];
        for row in (0..rows).rev() {
            for column in (0..columns).rev() {
                let unpaired = common[row + 1][column].max(common[row][column + 1]);
                let paired = u32::from(agree(prefix + row, prefix + column));
                common[row][column] = unpaired.max(common[row + 1][column + 1] + paired);
            }
        }
        while row < rows && column < columns {
            if common[row][column] == common[row + 1][column] {
                steps.push(Step::Missing(prefix + row));
                row += 1;
            } else if common[row][column] == common[row][column + 1] {
                steps.push(Step::Extra(prefix + column));
                column += 1;
            } else {
                steps.push(Step::Same(prefix + column));
                (row, column) = (row + 1, column + 1);
            }
        }
    }
    steps.extend((prefix + row..prefix + rows).map(Step::Missing));
    steps.extend((prefix + column..prefix + columns).map(Step::Extra));
    steps.extend((actual - suffix..actual).map(Step::Same));
    steps
}

/// Renders a diff, folding long stretches that agree. `describe` is given an index into `steps`.
pub(crate) fn render(steps: &[Step], describe: impl Fn(usize) -> String) -> String {
    let differs = |step: &Step| !matches!(step, Step::Same(_));
    let mut rows: Vec<Option<usize>> = Vec::new();
    for position in 0..steps.len() {
        let end = steps.len().min(position + CONTEXT + 1);
        let near = &steps[position.saturating_sub(CONTEXT)..end];
        if near.iter().any(differs) {
            rows.push(Some(position));
        } else if rows.last() != Some(&None) {
            rows.push(None);
        }
    }
    let rows = Excerpt(40, 20).render(rows.len(), "row", &mut |at| match rows[at]
        .map(|position| (steps[position], describe(position)))
    {
        Some((Step::Same(_), text)) => format!("    {text}"),
        Some((Step::Missing(_), text)) => format!("  - {text}"),
        Some((Step::Extra(_), text)) => format!("  + {text}"),
        None => "    ...".to_owned(),
    });
    rows.join("\n")
}
