//! The command that starts a child, and the marker by which the child knows itself.

use crate::config::Settings;
use crate::config::harness::CHILD_MARKER;
use crate::report::console;
use crate::stdio::ChildStreams;
use crate::sys::link::{self, Link};
use crate::sys::process_group::ProcessGroup;
use crate::sys::{process, terminal};
use std::env;
use std::io;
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
        Some(Self { colour, link, keyboard: Some(keyboard).filter(|token| !token.is_empty()) })
    }
}

pub(super) fn spawn(test: &str, ends: ChildStreams) -> io::Result<(Child, ProcessGroup, Link)> {
    let program = env::current_exe()?;
    let runner = env::var(env!("CAPTURE_RUNNER_VARIABLE")).unwrap_or_default();
    let mut runner = runner.split_whitespace();
    let mut command = match runner.next().filter(|runner| process::needs_runner(runner)) {
        Some(first) => {
            let mut command = Command::new(first);
            command.args(runner).arg(&program);
            command
        }
        None => Command::new(&program),
    };

    let offer = link::offer(&mut command)?;
    let keyboard = ends
        .keyboard
        .as_ref()
        .map(|keyboard| terminal::pass(keyboard, &mut command))
        .transpose()?;
    if keyboard.is_some() {
        // The terminal is ours, so what the user's says of itself must not decide the test.
        command.env("TERM", "xterm-256color").env_remove("COLUMNS").env_remove("LINES");
    }
    if let Some((path, _)) = &Settings::get().log_file {
        command.env("CAPTURE_LOG_FILE", path);
    }
    // With one thread, libtest never prints "has been running for over 60 seconds" into the capture.
    command.args(["--exact", test, "--nocapture", "--include-ignored", "--test-threads=1"]);
    command.arg(format!(
        "{CHILD_MARKER}{},{},{}",
        console::has_colour(),
        offer.token,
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
    Ok((child, group, offer))
}
