//! What keeps a record from breaking `fail_on`: a check that matched it, or an `allow`.

use crate::config::filter::PANIC_TARGET;
use crate::config::{Allowed, Rule};
use crate::logs::LogCapture;
use crate::logs::matcher::Matcher;
use crate::logs::outputs::{Update, mirror};
use crate::logs::store::{Owner, Progress, RecordStatus, State, View};
use log::Level;

/// At most this many records are remembered for the warning that a check may have excused them from
/// `fail_on` by accident.
const MAX_ACCIDENTS: usize = 16;

/// Returns the matchers that excuse records from a capture's rule: those in `CAPTURE_ALLOW`, and
/// the `allow`s of this capture and of the test's other running captures. Matchers with a closure
/// are left out, so that the result can be used under a lock.
pub(super) fn excuses(state: &State, view: &View) -> Vec<Matcher> {
    let allowed = state.live_and(view).flat_map(View::allowed);
    let counts =
        |matcher: &&Matcher| matcher.has_no_closure() && view.options.rule != Some(Rule::NoLogs);
    let of_variable = view.options.rule.map_or(&[][..], Rule::allowed);
    let of_variable = of_variable.iter().map(|entry| match entry {
        Allowed::Text(text) => Matcher::any().contains(text),
        Allowed::Target(path) => Matcher::any().target(path),
    });
    allowed.filter(counts).cloned().chain(of_variable).collect()
}

/// Excuses from `fail_on` the matches in `found` that are new since the last call. `needed` is how
/// many matches the check required.
pub(in crate::logs) fn expect_for_check(
    owner: &Owner,
    matcher: &Matcher,
    found: &mut Progress,
    needed: usize,
) {
    let mut state = owner.state();
    if state.has_rule() {
        note_accidents(&mut state, matcher, found, needed);
    }
    set_expected(owner, &state, &found.matches[found.expected..]);
    found.expected = found.matches.len();
}

/// Remembers, for a warning, the records that a check with no level or target may have excused from
/// `fail_on` by accident: a panic, or a severe record when less severe matches were enough. A
/// remembered record is forgotten once another check matches it on purpose.
fn note_accidents(state: &mut State, matcher: &Matcher, found: &mut Progress, needed: usize) {
    let (journal, new) = (&state.journal, &found.matches[found.expected..]);
    for index in new {
        found.by_level[journal.callsite_of(*index).level as usize] += 1;
    }
    let is_vague = matcher.levels == Matcher::any().levels && matcher.targets().next().is_none();
    let is_accident = |index: u32| {
        let callsite = journal.callsite_of(index);
        let milder: usize = found.by_level[callsite.level as usize + 1..].iter().sum();
        let is_panic = (callsite.level, &*callsite.target) == (Level::Error, PANIC_TARGET);
        is_vague && (is_panic || milder >= needed)
    };
    let accidents = &mut state.excused_by_accident;
    accidents
        .retain(|(index, _)| found.matches.binary_search(index).is_err() || is_accident(*index));
    for &index in new {
        let level = journal.callsite_of(index).level;
        if is_accident(index)
            && accidents.len() < MAX_ACCIDENTS
            && state.live.iter().any(|view| view.fails_on(level))
            && !journal.is_expected(index)
        {
            accidents.push((index, matcher.to_string()));
        }
    }
}

/// Keeps these records, which are in ascending order, from tripping `fail_on`.
pub(in crate::logs) fn mark_expected(owner: &Owner, indices: &[u32]) {
    let mut state = owner.state();
    state
        .excused_by_accident
        .retain(|(index, _)| indices.binary_search(index).is_err());
    set_expected(owner, &state, indices);
}

fn set_expected(owner: &Owner, state: &State, indices: &[u32]) {
    state.journal.statuses.set(indices, RecordStatus::Expected);
    if owner.is_mirrored && !indices.is_empty() && state.has_rule() {
        let update = Update::Status(indices.to_vec(), RecordStatus::Expected);
        mirror::send(owner, state, &update);
    }
}

/// Excuses from `fail_on` the records that an `allow` matches, also for the enclosing captures.
/// Returns an error if a closure given to `allow` panics.
pub(in crate::logs) fn expect_allowed(capture: &LogCapture) -> Result<(), String> {
    let state = capture.owner().state();
    let (view, journal) = (state.view(capture.id()), &state.journal);
    let allowed = Vec::from_iter(state.live_and(view).flat_map(View::allowed).cloned());
    if allowed.is_empty() {
        return Ok(());
    }
    let runs_no_closure = allowed.iter().all(Matcher::has_no_closure);
    let mut candidates = view.case.captured.clone();
    candidates.retain(|index| {
        let level = journal.callsite_of(*index).level;
        let breaks = |view: &View| view.fails_on(level);
        // A record from a thread that tests may share is marked even if it breaks no rule here.
        // Another test may later ask whether this test expected it.
        let is_of_worker = runs_no_closure && journal.context_of(*index).worker.is_some();
        (is_of_worker || state.live_and(view).any(breaks)) && !journal.is_expected(*index)
    });
    drop(state);
    for index in candidates {
        let record = capture.read(|state, view| state.record(view, index));
        let Some(is_allowed) = Matcher::any_accepts(&allowed, &record) else {
            let problem = "a closure given to `allow` panicked on this record";
            return Err(format!("{problem}:\n\n    {}", record.quoted()));
        };
        if is_allowed {
            mark_expected(capture.owner(), &[index]);
        }
    }
    Ok(())
}
