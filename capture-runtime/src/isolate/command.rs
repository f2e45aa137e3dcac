//! The command that starts a child.

use crate::config::Settings;
use crate::config::harness::{CHILD_MARKER, SECOND_RUN_MARKER};
use crate::stdio::{ChildStreams, StdioOptions};
use crate::sys::link::{self, Link};
use crate::sys::process_group::ProcessGroup;
use crate::sys::{self, process, terminal};
use std::env;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

const RUNNER_VARIABLE: &str = env!("CAPTURE_RUNNER_VARIABLE");
/// The flags that make the child run one test, whose name follows the first.
pub(super) const FLAGS: [&str; 3] = ["--exact", "--nocapture", "--include-ignored"];

/// The working directory and environment variables of a test, saved in case the test must run again
/// at the end. Other tests may change both in the meantime.
pub(crate) struct Environment {
    directory: PathBuf,
    variables: Vec<(OsString, OsString)>,
}

impl Environment {
    pub(crate) fn current() -> Self {
        Self {
            directory: env::current_dir().unwrap_or_default(),
            variables: env::vars_os().collect(),
        }
    }
}

/// Returns the command line of cargo's target runner. The list is empty if no runner is set, or if
/// a child process can start without one.
pub(super) fn runner() -> Vec<String> {
    let runner = env::var(RUNNER_VARIABLE).unwrap_or_default();
    let words = runner.split_whitespace();
    let is_needed = words.clone().next().is_some_and(process::needs_runner);
    words.filter(|_| is_needed).map(str::to_owned).collect()
}

/// Finds the executable of cargo's target runner. A relative path is tried in several directories,
/// because it is relative to where cargo was run and tests run in their package's directory.
fn locate(runner: &str) -> io::Result<PathBuf> {
    let path = Path::new(runner);
    let folder = |name| PathBuf::from(env::var_os(name).unwrap_or_default());
    if path.is_absolute() || path.components().count() == 1 {
        // `Command` would search the child's `PATH`, which the test's `env` may have replaced.
        let search_path = folder("PATH");
        let mut places = env::split_paths(&search_path).map(|folder| folder.join(path));
        return Ok(places.find(|at| at.is_file()).unwrap_or(path.to_owned()));
    }
    let mut places = vec![folder("PWD").join(path)];
    for ancestor in folder("CARGO_MANIFEST_DIR").ancestors() {
        places.push(ancestor.join(path));
    }
    places.push(path.to_owned());
    places.into_iter().find(|at| at.is_file()).ok_or_else(|| {
        io::Error::other(format!(
            "the target runner `{runner}` is a relative path, and tests run in another directory \
             than cargo\n\
             help: give `{RUNNER_VARIABLE}` an absolute path"
        ))
    })
}

/// The command that runs this test binary.
fn this_program() -> io::Result<Command> {
    let program = sys::running_program()?;
    let runner = runner();
    let Some((first, arguments)) = runner.split_first() else {
        return Ok(Command::new(program));
    };
    let mut command = Command::new(locate(first)?);
    command.args(arguments).arg(program);
    Ok(command)
}

pub(super) fn spawn(
    test: &str,
    options: &StdioOptions,
    second_run: Option<&Environment>,
    ends: ChildStreams,
) -> io::Result<(Child, ProcessGroup, Link)> {
    let mut command = this_program()?;
    if let Some(first_run) = second_run {
        command.env_clear().envs(first_run.variables.clone());
        // The directory in which the test first ran may have been deleted since.
        if first_run.directory.is_dir() {
            command.current_dir(&first_run.directory);
        }
    }
    let link = link::offer(&mut command)?;
    let mut marker = format!("{CHILD_MARKER}{},{},", Settings::get().colour, link.token);
    if let Some(keyboard) = &ends.keyboard {
        marker += &terminal::pass(keyboard, &mut command)?;
        // The test runs on our pseudo-terminal, so it must not inherit the variables that describe
        // the user's terminal.
        command.env("TERM", "xterm-256color");
        command.env_remove("COLUMNS").env_remove("LINES");
    }
    for (name, value) in options.variables() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    match &Settings::get().log_file {
        Some((path, _)) if second_run.is_none() => command.env("CAPTURE_LOG_FILE", path),
        _ => command.env_remove("CAPTURE_LOG_FILE"),
    };
    command.arg(FLAGS[0]).arg(test).args(&FLAGS[1..]);
    // With one test thread, libtest never prints its "has been running for over 60 seconds"
    // warning, which would end up in the test's captured output.
    command.arg("--test-threads=1").arg(marker);
    command.args(second_run.map(|_| SECOND_RUN_MARKER));
    command.stdout(ends.stdout).stderr(ends.stderr);
    let (child, group) = ProcessGroup::spawn(&mut command).map_err(|error| {
        let program = command.get_program().display();
        let cause = sys::describe_error(&error);
        io::Error::new(error.kind(), format!("cannot run `{program}`: {cause}"))
    })?;
    Ok((child, group, link))
}
