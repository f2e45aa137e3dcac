//! Rejects options that are valid alone but contradict each other.

use super::{IMPLIED_BY_REAL_TTY, Options, Value};
use crate::errors::Errors;
use crate::interop::name_of;
use crate::plan::Plan;
use capture_grammar::level::Verbosity;
use syn::Attribute;

pub(crate) fn check(plan: &Plan, attrs: &[Attribute], errors: &mut Errors) {
    if let Some(logs) = &plan.logs {
        check_rules(logs, errors);
        if let (Some(never), Some(_)) = (logs.flag("isolate", false), &plan.stdio) {
            errors.at(
                &never.tokens,
                "`#[capture_stdio]` always runs the test in a process of its own; remove `isolate \
                = false`",
            );
        }
        if let (Some(_), Some(timeout)) = (logs.flag("isolate", false), logs.get("timeout")) {
            errors.at(
                &timeout.tokens,
                "`timeout` needs a process of its own, which it can kill; remove it, or \
                 `isolate = false`",
            );
        }
        if let (Some(_), Some(given)) = (logs.flag("isolate", false), logs.subscriber()) {
            errors.at(
                &given.tokens,
                "`subscriber` is the global one, so it needs a process of its own; remove it, or \
                 `isolate = false`",
            );
        }
    }
    if let Some(stdio) = &plan.stdio {
        check_terminal(stdio, errors);
        check_silence(stdio, errors);
        check_exit(stdio, attrs, errors);
    }
}

/// Rejects the options that cannot work if another macro runs the body in a forked process.
pub(crate) fn check_fork(plan: &Plan, errors: &mut Errors) {
    if let Some(exit) = plan
        .stdio
        .as_ref()
        .and_then(|stdio| stdio.get("should_exit"))
    {
        errors.at(
            &exit.tokens,
            "`should_exit` cannot see how a forked body exits; remove the macro that forks, since \
             `#[capture_stdio]` gives the test a process of its own",
        );
    }
}

fn check_rules(logs: &Options, errors: &mut Errors) {
    let captured = match logs
        .get("level")
        .or(logs.get("filter"))
        .map(|given| &given.value)
    {
        Some(
            Value::Level(level)
            | Value::Filter {
                most_verbose: level,
                ..
            },
        ) => *level,
        _ => Verbosity::INFO,
    };
    // `log_panics` logs panics at `ERROR`, and those records are captured whatever the filter is.
    let captured = match logs.flag("log_panics", true) {
        Some(_) => captured.max(Verbosity::ERROR),
        None => captured,
    };
    if let Some(fail_on) = logs.get("fail_on")
        && let Value::Level(level) = fail_on.value
        && level > captured
    {
        let level = level.name();
        let fix = if logs.get("filter").is_some() {
            "let the filter take them".to_owned()
        } else {
            format!("set `level = \"{level}\"`")
        };
        errors.at(
            &fail_on.tokens,
            format!(
                "{level} records are not captured, so they could never fail the test; {fix}, or \
            raise `fail_on`"
            ),
        );
    }
    if let (Some(no_logs), Verbosity::OFF) = (logs.flag("assert_no_logs", true), captured) {
        errors.at(
            &no_logs.tokens,
            "the filter captures nothing, so `assert_no_logs` could never fail; turn a level on",
        );
    }
    if let (Some(allow), Some(_)) = (logs.get("allow"), logs.flag("assert_no_logs", true)) {
        let level = captured.max(Verbosity::ERROR).name();
        errors.at(
            &allow.tokens,
            format!(
                "`assert_no_logs` allows no record; to allow only these, set `assert_no_logs = \
                 false, fail_on = \"{level}\"`"
            ),
        );
    }
}

fn check_terminal(stdio: &Options, errors: &mut Errors) {
    if !stdio.is_set_to("real_tty", true) {
        return;
    }
    if let Some(echo) = stdio.flag("echo", true) {
        errors.at(
            &echo.tokens,
            "under `real_tty` the terminal echoes by itself; remove `echo`, or set `echo = false`",
        );
    }
    for name in IMPLIED_BY_REAL_TTY {
        if let Some(off) = stdio.flag(name, false) {
            errors.at(
                &off.tokens,
                format!("`real_tty` implies `{name}`; remove `{name} = false`, or use `tty` in place of `real_tty`"),
            );
        }
    }
}

fn check_silence(stdio: &Options, errors: &mut Errors) {
    if stdio.flag("assert_no_output", true).is_none() {
        return;
    }
    if let Some(echo) = stdio.flag("echo", true) {
        errors.at(
            &echo.tokens,
            "`echo` writes the input to stdout, which `assert_no_output` forbids; \
             remove one, or set `assert_no_output = false`",
        );
    }
    if let Some(Value::Exit(parts)) = stdio.get("should_exit").map(|exit| &exit.value)
        && let Some((_, text)) = parts
            .iter()
            .find(|(part, _)| matches!(*part, "stdout" | "stderr"))
    {
        errors.at(
            text,
            "this text would break `assert_no_output`; remove one, or set \
             `assert_no_output = false`",
        );
    }
}

fn check_exit(stdio: &Options, attrs: &[Attribute], errors: &mut Errors) {
    let Some(exit) = stdio.get("should_exit") else {
        return;
    };
    if let (Value::Exit(parts), Some(merge)) = (&exit.value, stdio.flag("merge", true))
        && let Some((_, text)) = parts.iter().find(|(part, _)| *part == "stderr")
    {
        errors.at(
            text,
            format!(
                "with `{}` stderr is always empty; expect this text in `stdout`",
                merge.name
            ),
        );
    }
    if attrs.iter().any(|attr| name_of(attr) == "should_panic") {
        errors.at(
            &exit.tokens,
            "a test cannot both exit and panic; remove `should_exit` or `#[should_panic]`",
        );
    }
}
