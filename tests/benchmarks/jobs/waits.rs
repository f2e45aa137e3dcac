//! Waits on a stream: what they cost while nothing comes, and how soon they answer.

mod figure;

use capture_runtime::{Pattern, StdioCapture, capture_stdio};
use std::time::Duration;

const IDLE: Duration = Duration::from_secs(3);

/// Reports the share of a core that this process and its parent use during a wait for late text.
fn idle(io: &StdioCapture, wait: impl FnOnce()) {
    std::thread::spawn(|| {
        std::thread::sleep(IDLE);
        eprintln!("ready");
    });
    let processes = [std::process::id(), std::os::unix::process::parent_id()];
    let used = || processes.map(figure::cpu_seconds).iter().sum::<f64>();
    let before = used();
    let time = figure::seconds(wait);
    let share = (used() - before) / time;
    let _disabled = io.disabled();
    figure::report("share", share);
}

#[capture_stdio]
fn wait_for(io: &StdioCapture) {
    idle(io, || io.wait_for_stderr("ready", Duration::MAX));
}

#[capture_stdio]
fn expect_async(io: &StdioCapture) {
    let wait = io.expect_stderr_async(Pattern::regex("re.dy"), Duration::MAX);
    idle(io, || drop(pollster::block_on(wait)));
}

#[capture_stdio(interactive)]
fn while_stdout_is_locked(io: &StdioCapture) {
    std::thread::spawn(|| {
        let _locked = std::io::stdout().lock();
        std::io::stdin().lines().next();
    });
    idle(io, || drop(io.expect_stderr("ready", Duration::MAX)));
}

#[capture_stdio(tty)]
fn under_tty(io: &StdioCapture) {
    idle(io, || drop(io.expect_stderr("ready", Duration::MAX)));
}

#[capture_stdio(echo, stdin = "unread\n")]
fn under_echo(io: &StdioCapture) {
    idle(io, || drop(io.expect_stderr("ready", Duration::MAX)));
}

#[capture_stdio]
fn prompt(io: &StdioCapture) {
    let time = figure::seconds(|| {
        std::thread::spawn(|| {
            print!("Name? ");
            std::io::Write::flush(&mut std::io::stdout())
        });
        io.expect_stdout("Name? ", Duration::MAX);
    });
    let _disabled = io.disabled();
    figure::report("time", time);
}
