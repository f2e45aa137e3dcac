//! Kills a child process and its descendants, and nothing else.
//!
//! No process id is taken from the child. In a PID namespace its own is 1, and `kill(-1)` would
//! signal every process of the user.

use super::check;
use super::process::exit_at_once;
use crate::sys::{ProcessEntry, introspect};
use std::collections::BTreeSet;
use std::io;
use std::process::{Child, Command};

/// How often the process table is read at most, since a process that we may not stop can go on.
const MAX_READINGS: usize = 100;

/// A child process and its descendants. On Unix the child starts its own session in
/// [`start_session`], so the child's id is also that of their session and group.
pub(crate) struct ProcessGroup(i32);

impl ProcessGroup {
    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = command.spawn()?;
        let id = child.id().cast_signed();
        Ok((child, Self(id)))
    }

    pub(crate) fn kill(&self, child: &mut Child) {
        // Only a running child is killed, because the id of a reaped child may have been reused.
        if let Ok(None) = child.try_wait() {
            kill_tree(self.0);
            let _ = child.kill();
        }
    }

    /// Kills what the reaped child has left running if `has_failed`, and otherwise lets it live on.
    pub(crate) fn end(self, has_failed: bool) {
        if has_failed {
            let is_reused = session_of(self.0).is_some();
            kill_all(&|processes| orphans(self.0, is_reused, processes));
        }
    }
}

/// Gives this process a session of its own, which also takes the user's terminal away from it.
pub(crate) fn start_session() {
    // `setsid` fails only if a target runner has already made this process a process group's
    // leader.
    // SAFETY: the call takes no argument.
    unsafe { libc::setsid() };
}

/// Kills this process and its descendants.
pub(crate) fn kill_own() -> ! {
    kill_tree(std::process::id().cast_signed());
    exit_at_once(101)
}

fn kill_tree(root: i32) {
    let leads_session = session_of(root) == Some(root);
    kill_all(&|processes| targets(root, leads_session, processes));
}

/// Kills the targets that `choose` picks from the process table. A server may keep starting workers,
/// so each process is stopped first, and the table is read again until it shows no new one.
fn kill_all(choose: &dyn Fn(Vec<ProcessEntry>) -> Vec<i32>) {
    // SAFETY: the call takes no pointer. It fails if the process is already gone.
    let send = |target, signal| _ = unsafe { libc::kill(target, signal) };
    let mut targets = BTreeSet::new();
    for _ in 0..MAX_READINGS {
        let known = targets.len();
        targets.extend(choose(introspect::processes()));
        if targets.len() == known {
            break;
        }
        // No group, whose id is negative, is stopped, because the calling process may belong to it.
        targets.range(1..).for_each(|id| send(*id, libc::SIGSTOP));
    }
    // For the same reason, groups are killed last.
    targets.iter().rev().for_each(|id| send(*id, libc::SIGKILL));
}

fn session_of(process: i32) -> Option<i32> {
    // SAFETY: the call takes no pointer.
    check(unsafe { libc::getsid(process) }).ok()
}

/// Like [`targets`], once `root` has been reaped. The system reuses no id while a group or session
/// has it, so if a new process has that id, nothing of the old one is left.
fn orphans(root: i32, is_reused: bool, others: Vec<ProcessEntry>) -> Vec<i32> {
    if is_reused {
        return Vec::new();
    }
    targets(root, true, others)
}

/// Returns the ids to pass to `kill` to end the descendants of `root`. A negative id is a group.
fn targets(root: i32, leads_session: bool, mut others: Vec<ProcessEntry>) -> Vec<i32> {
    // `kill` reads 0 as our own process group and -1 as every process, so neither may be returned.
    // If `root` is process 1, the system kills the rest of its PID namespace when it ends.
    if root <= 1 {
        return Vec::new();
    }
    others.retain(|process| process.id > 1 && process.id != root);
    // A session has the id of the process that began it, and holds only that process's descendants.
    let mut tree = vec![root];
    while let Some(next) = others
        .iter()
        .position(|process| tree.contains(&process.parent) || tree.contains(&process.session))
    {
        tree.push(others.swap_remove(next).id);
    }
    let mut targets = tree.split_off(1);
    // The process group of `root` is killed last, because the calling process may belong to it.
    if leads_session {
        targets.push(-root);
    }
    targets
}

#[cfg(test)]
mod tests {
    use super::{ProcessEntry, orphans, targets};

    /// Processes that must never be killed, as `[id, parent, session]`: init, a shell, the test
    /// harness (20) and another child of the harness.
    const BYSTANDERS: [[i32; 3]; 4] = [[1, 0, 1], [10, 1, 10], [20, 10, 10], [21, 20, 21]];

    fn table(processes: &[[i32; 3]]) -> Vec<ProcessEntry> {
        let entry = |&[id, parent, session]: &[i32; 3]| ProcessEntry {
            id,
            parent,
            session,
        };
        BYSTANDERS.iter().chain(processes).map(entry).collect()
    }

    fn sorted_targets(root: i32, leads_session: bool, processes: &[[i32; 3]]) -> Vec<i32> {
        let mut targets = targets(root, leads_session, table(processes));
        targets.sort_unstable();
        targets
    }

    #[test]
    fn descendants_are_found_by_parent_and_by_session() {
        let (child, grandchild, orphan) = ([30, 20, 30], [31, 30, 31], [32, 1, 30]);
        let found = sorted_targets(30, true, &[child, grandchild, orphan]);
        assert_eq!(found, [-30, 31, 32]);
    }

    #[test]
    fn orphans_are_found_by_session_unless_its_id_is_reused() {
        let table = || table(&[[31, 1, 30], [32, 31, 32]]);
        assert_eq!(orphans(30, false, table()), [31, 32, -30]);
        assert_eq!(orphans(30, true, table()), [0; 0]);
        assert_eq!(orphans(1, false, table()), [0; 0]);
    }

    #[test]
    fn behind_a_runner_no_group_is_signalled() {
        let (runner, test, orphan) = ([30, 20, 10], [31, 30, 31], [32, 1, 31]);
        assert_eq!(sorted_targets(30, false, &[runner, test, orphan]), [31, 32]);
    }

    #[test]
    fn ids_that_mean_many_processes_are_never_targets() {
        for root in [i32::MIN, -1, 0, 1] {
            assert_eq!(sorted_targets(root, true, &[]), [0; 0]);
        }
        let impossible = [[0, 30, 30], [1, 30, 30], [-1, 30, 30]];
        assert_eq!(sorted_targets(30, true, &impossible), [-30]);
    }

    #[test]
    fn without_a_process_table_only_the_childs_own_group_is() {
        assert_eq!(targets(30, true, Vec::new()), [-30]);
        assert_eq!(targets(30, false, Vec::new()), [0; 0]);
    }
}
