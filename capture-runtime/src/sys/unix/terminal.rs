//! Pseudo-terminals, for `tty`.

use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{
    LocalModes, OptionalActions, OutputModes, QueueSelector, Winsize, tcflush, tcgetattr,
    tcsetattr, tcsetwinsize,
};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;

#[cfg(target_os = "linux")]
const CLOSE_ON_EXEC: OpenptFlags = OpenptFlags::CLOEXEC;
#[cfg(not(target_os = "linux"))]
const CLOSE_ON_EXEC: OpenptFlags = OpenptFlags::empty();

/// Our side of an 80 by 24 terminal, then the program's side.
pub(crate) fn open(echo: bool) -> io::Result<(File, File)> {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | CLOSE_ON_EXEC)?;
    fcntl_setfd(&ours, FdFlags::CLOEXEC)?;
    grantpt(&ours)?;
    unlockpt(&ours)?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let theirs = rustix::fs::open(ptsname(&ours, Vec::new())?, flags, Mode::empty())?;

    let mut modes = tcgetattr(&theirs)?;
    // Otherwise `\n` is read back as `\r\n`.
    modes.output_modes.remove(OutputModes::OPOST | OutputModes::ONLCR);
    modes.local_modes.set(LocalModes::ECHO, echo);
    tcsetattr(&theirs, OptionalActions::Now, &modes)?;
    tcsetwinsize(&theirs, Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 })?;
    Ok((ours.into(), theirs.into()))
}

/// Lets the child inherit our side, to type on. Returns a token for [`receive`].
pub(crate) fn pass(ours: &File, command: &mut Command) -> io::Result<String> {
    let inherited = ours.try_clone()?;
    let token = inherited.as_raw_fd().to_string();
    // SAFETY: between `fork` and `exec` the closure makes one `fcntl`, which is async-signal-safe.
    unsafe { command.pre_exec(move || Ok(fcntl_setfd(&inherited, FdFlags::empty())?)) };
    Ok(token)
}

/// Takes the descriptor that [`pass`] left open, and makes stdout the terminal behind `/dev/tty`.
pub(crate) fn receive(token: &str) -> io::Result<File> {
    let descriptor: RawFd = token.parse().map_err(io::Error::other)?;
    if std::fs::metadata(format!("/dev/fd/{descriptor}")).is_err() {
        return Err(io::Error::other("the target runner closed the terminal's descriptor"));
    }
    // SAFETY: it is open, the parent passed it for this call alone, and this runs once.
    let ours = unsafe { File::from_raw_fd(descriptor) };
    fcntl_setfd(&ours, FdFlags::CLOEXEC)?;
    rustix::process::ioctl_tiocsctty(rustix::stdio::stdout())?;
    Ok(ours)
}

/// Whether the program reads whole lines, not single keys.
pub(crate) fn reads_lines(theirs: &File) -> bool {
    tcgetattr(theirs).is_ok_and(|modes| modes.local_modes.contains(LocalModes::ICANON))
}

pub(crate) fn discard_input(theirs: &File) -> io::Result<()> {
    Ok(tcflush(theirs, QueueSelector::IFlush)?)
}
