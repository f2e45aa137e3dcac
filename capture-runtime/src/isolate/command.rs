//! The command that starts a child, and the marker by which the child knows itself.

use crate::config::Settings;
use crate::config::harness::CHILD_MARKER;
use crate::report::console;
use crate::stdio::ChildStreams;
use crate::sys::link::{self, Link};
use crate::sys::process_group::ProcessGroup;
use crate::sys::{self, process, terminal};
use std::env;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

pub(super) struct Marker<'a> {
    pub(super) colour: bool,
    pub(super) link: &'a str,
    pub(super) keyboard: Option<&'a str>,
}

impl<'a> Marker<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let mut parts = text.split(',');
        let (colour, link, keyboard) = (parts.next()?.parse().ok()?, parts.next()?, parts.next()?);
        Some(Self {
            colour,
            link,
            keyboard: Some(keyboard).filter(|token| !token.is_empty()),
        })
    }
}

/// What a child inherits, as it was at some time. Later tests may change both.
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

/// The words of the target runner, if a child must be started through it.
fn runner() -> Vec<String> {
    let runner = env::var(env!("CAPTURE_RUNNER_VARIABLE")).unwrap_or_default();
    let words: Vec<String> = runner.split_whitespace().map(str::to_owned).collect();
    if words
        .first()
        .is_some_and(|program| process::needs_runner(program))
    {
        words
    } else {
        Vec::new()
    }
}

pub(super) fn has_runner() -> bool {
    !runner().is_empty()
}

/// Cargo takes a relative path from where it was started, and then runs tests in their package.
fn locate(runner: &str) -> io::Result<PathBuf> {
    let path = Path::new(runner);
    if path.is_absolute() || path.components().count() == 1 {
        return Ok(path.to_owned());
    }
    let [shell, package] = ["PWD", "CARGO_MANIFEST_DIR"]
        .map(|name| PathBuf::from(env::var_os(name).unwrap_or_default()));
    let starts = [shell.as_path()]
        .into_iter()
        .chain(package.ancestors())
        .chain([Path::new("")]);
    starts
        .map(|start| start.join(path))
        .find(|found| found.is_file())
        .ok_or_else(|| {
            io::Error::other(format!(
                "the target runner `{runner}` is a relative path, and tests run in another \
             directory than cargo\n\
             help: give `{}` an absolute path",
                env!("CAPTURE_RUNNER_VARIABLE")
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
    second_run: Option<&Environment>,
    ends: ChildStreams,
) -> io::Result<(Child, ProcessGroup, Link)> {
    let mut command = this_program()?;
    if let Some(Environment {
        directory,
        variables,
    }) = second_run
    {
        command.env_clear().envs(variables.iter().cloned());
        // The test may have been in a temporary one.
        if directory.is_dir() {
            command.current_dir(directory);
        }
    }
    let link = link::offer(&mut command)?;
    let keyboard = ends
        .keyboard
        .as_ref()
        .map(|keyboard| terminal::pass(keyboard, &mut command))
        .transpose()?;
    if keyboard.is_some() {
        // The terminal is ours, so what the user's says of itself must not decide the test.
        command
            .env("TERM", "xterm-256color")
            .env_remove("COLUMNS")
            .env_remove("LINES");
    }
    match &Settings::get().log_file {
        Some((path, _)) if second_run.is_none() => command.env("CAPTURE_LOG_FILE", path),
        _ => command.env_remove("CAPTURE_LOG_FILE"),
    };
    // With one thread, libtest never prints "has been running for over 60 seconds" into the capture.
    command.args([
        "--exact",
        test,
        "--nocapture",
        "--include-ignored",
        "--test-threads=1",
    ]);
    command.arg(format!(
        "{CHILD_MARKER}{},{},{}",
        console::has_colour(),
        link.token,
        keyboard.unwrap_or_default()
    ));
    let child = ProcessGroup::spawn(command.stdout(ends.stdout).stderr(ends.stderr));
    let named = |error: io::Error| {
        io::Error::new(
            error.kind(),
            format!("cannot run `{}`: {error}", command.get_program().display()),
        )
    };
    let (child, group) = child.map_err(named)?;
    Ok((child, group, link))
}
