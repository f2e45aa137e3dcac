//! A subprocess for tests to start, the same on every platform.

use std::io::{self, Write};

fn main() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["say", stdout, stderr] => {
            write!(io::stdout(), "{stdout}")?;
            write!(io::stderr(), "{stderr}")
        }
        ["copy"] => io::copy(&mut io::stdin(), &mut io::stdout()).map(drop),
        ["linger"] => {
            let held = capture_tests::Lifeline::hold();
            println!("holding");
            held.until_released();
            Ok(())
        }
        #[cfg(unix)]
        ["breed"] => breed(),
        #[cfg(target_os = "linux")]
        ["trace", program, ref arguments @ ..] => trace(program, arguments),
        _ => Err(io::Error::other(
            "usage: actor say STDOUT STDERR | copy | linger | breed | trace PROGRAM..",
        )),
    }
}

/// Starts workers in process groups of their own, which all hold one lifeline.
#[cfg(unix)]
fn breed() -> io::Result<()> {
    use std::os::unix::process::CommandExt;
    let held = capture_tests::Lifeline::hold();
    for started in 0..300 {
        let mut worker = std::process::Command::new("cat");
        worker.stdin(held.share()).process_group(0).spawn()?;
        if started == 20 {
            println!("breeding");
        }
    }
    Ok(())
}

/// The least that a debugger does: start the program traced, and let it run.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, clippy::zombie_processes)]
fn trace(program: &str, arguments: &[&str]) -> io::Result<()> {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    unsafe extern "C" {
        fn ptrace(request: u32, process: u32, address: usize, data: usize) -> isize;
        fn waitpid(process: u32, status: *mut i32, options: i32) -> i32;
    }
    const TRACE_ME: u32 = 0;
    const CONTINUE: u32 = 7;
    let mut command = std::process::Command::new(program);
    // SAFETY: `ptrace` is async-signal-safe and these requests take no pointer; `raw` is live.
    unsafe {
        command.args(arguments).pre_exec(|| {
            if ptrace(TRACE_ME, 0, 0, 0) == 0 {
                Ok(())
            } else {
                Err(io::Error::last_os_error())
            }
        });
        let (process, mut raw) = (command.spawn()?.id(), 0);
        while waitpid(process, &mut raw, 0) > 0
            && std::process::ExitStatus::from_raw(raw)
                .stopped_signal()
                .is_some()
        {
            ptrace(CONTINUE, process, 0, 0);
        }
        std::process::exit(std::process::ExitStatus::from_raw(raw).code().unwrap_or(1))
    }
}
