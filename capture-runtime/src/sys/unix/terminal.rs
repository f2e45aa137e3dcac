//! Pseudo-terminals, for `tty` and `real_tty`.

use super::{check, process, signals};
use std::ffi::{CStr, OsStr, c_int};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

/// How often opening a terminal is tried again, 10 ms apart, while another is closing.
const MAX_RETRIES: u32 = 50;

unsafe extern "C" {
    /// macOS has had this function since 10.13.4, but the `libc` crate does not declare it there.
    fn ptsname_r(terminal: c_int, name: *mut libc::c_char, length: usize) -> c_int;
}

/// Opens an 80 by 24 pseudo-terminal, and returns our side (the master) and the program's side.
/// Unless it `is_real`, it leaves newlines as they are, and echoes only with `echo`.
pub(crate) fn open(is_real: bool, echo: bool) -> io::Result<(File, File)> {
    let (ours, theirs) = retry_while_closing(&mut open_pair)?;
    let mut modes = modes(&theirs)?;
    // Ctrl-C would otherwise discard the output that we have not read yet.
    modes.c_lflag |= libc::NOFLSH;
    // Erasing takes a whole character, as it does in a terminal emulator.
    #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
    {
        modes.c_iflag |= libc::IUTF8;
    }
    if !is_real {
        modes.c_oflag &= !(libc::OPOST | libc::ONLCR);
    }
    if !is_real && !echo {
        modes.c_lflag &= !libc::ECHO;
    }
    // SAFETY: the call only reads the structure.
    check(unsafe { libc::tcsetattr(theirs.as_raw_fd(), libc::TCSANOW, &modes) })?;
    resize(&theirs, 80, 24)?;
    Ok((ours, theirs))
}

/// On macOS, opening a terminal fails with `ENXIO`, or its negative, while another is closing.
fn retry_while_closing<T>(open: &mut dyn FnMut() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..MAX_RETRIES {
        match open() {
            Err(error) if error.raw_os_error().map(i32::abs) == Some(libc::ENXIO) => {}
            result => return result,
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    open()
}

fn open_pair() -> io::Result<(File, File)> {
    let flags = libc::O_RDWR | libc::O_NOCTTY | libc::O_CLOEXEC;
    // SAFETY: the call takes no pointer, and nothing else owns the descriptor that it returns.
    let ours = unsafe { File::from_raw_fd(check(libc::posix_openpt(flags))?) };
    let mut name = [0_u8; 128];
    // SAFETY: the descriptor is open, and the pointer and length describe `name`.
    let failure = unsafe {
        check(libc::grantpt(ours.as_raw_fd()))?;
        check(libc::unlockpt(ours.as_raw_fd()))?;
        ptsname_r(ours.as_raw_fd(), name.as_mut_ptr().cast(), name.len())
    };
    if failure != 0 {
        return Err(io::Error::last_os_error());
    }
    let name = CStr::from_bytes_until_nul(&name).map_err(io::Error::other)?;
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    Ok((ours, options.open(OsStr::from_bytes(name.to_bytes()))?))
}

/// Sets the size through either side. If it has changed, the system sends `SIGWINCH`.
pub(crate) fn resize(terminal: &File, columns: u16, rows: u16) -> io::Result<()> {
    let size = libc::winsize {
        ws_row: rows,
        ws_col: columns,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    // SAFETY: the call only reads the structure.
    check(unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCSWINSZ, &size) }).map(drop)
}

fn modes(terminal: &File) -> io::Result<libc::termios> {
    let mut modes = MaybeUninit::zeroed();
    // SAFETY: the structure holds only integers, so it is valid whatever the call fills in.
    unsafe {
        check(libc::tcgetattr(terminal.as_raw_fd(), modes.as_mut_ptr()))
            .map(|_| modes.assume_init())
    }
}

fn set_descriptor_flags(descriptor: RawFd, flags: c_int) -> io::Result<()> {
    // SAFETY: the call takes no pointer, and fails if the descriptor is not open.
    check(unsafe { libc::fcntl(descriptor, libc::F_SETFD, flags) }).map(drop)
}

/// Lets the child inherit the terminal's master, to type input on. Returns a token for [`receive`].
pub(crate) fn pass(ours: &File, command: &mut Command) -> io::Result<String> {
    let inherited = ours.try_clone()?;
    let token = inherited.as_raw_fd().to_string();
    // SAFETY: between `fork` and `exec` the closure makes one `fcntl`, which is async-signal-safe.
    unsafe { command.pre_exec(move || set_descriptor_flags(inherited.as_raw_fd(), 0)) };
    Ok(token)
}

/// Takes the descriptor that [`pass`] left open, and makes stdout the terminal behind `/dev/tty`.
pub(crate) fn receive(token: &str) -> io::Result<File> {
    let descriptor: RawFd = token.parse().map_err(io::Error::other)?;
    set_descriptor_flags(descriptor, libc::FD_CLOEXEC)
        .map_err(|_| io::Error::other("the target runner closed the terminal's descriptor"))?;
    signals::heed_keys();
    // SAFETY: the `ioctl` takes no pointer. `descriptor` is open and has no other owner, because
    // the parent passed it only for this function, which is called once.
    unsafe {
        check(libc::ioctl(libc::STDOUT_FILENO, libc::TIOCSCTTY as _, 0))?;
        Ok(File::from_raw_fd(descriptor))
    }
}

/// Prepares for Ctrl-C or the quit key, whose signal goes to the test and its subprocesses alike.
/// While there is a subprocess the key is meant for that, so this process must survive it.
pub(crate) fn before_signal_key(theirs: &File) {
    // SAFETY: the call takes no pointer. It fails unless this is our controlling terminal.
    let is_controlling = check(unsafe { libc::tcgetpgrp(theirs.as_raw_fd()) }).is_ok();
    signals::survive_keys(is_controlling && process::has_subprocess());
    // Such a key discards unread input, which our `NOFLSH` would keep along with the output. The
    // poll first has the system echo what was typed.
    if modes(theirs).is_ok_and(|modes| modes.c_lflag & libc::ISIG != 0) {
        super::pipe::is_readable(theirs);
        let _ = discard_input(theirs);
    }
}

/// Whether the program reads whole lines, not single keys.
pub(crate) fn reads_lines(theirs: &File) -> bool {
    modes(theirs).is_ok_and(|modes| modes.c_lflag & libc::ICANON != 0)
}

pub(crate) fn discard_input(theirs: &File) -> io::Result<()> {
    // SAFETY: the call takes no pointer.
    check(unsafe { libc::tcflush(theirs.as_raw_fd(), libc::TCIFLUSH) }).map(drop)
}

#[test]
fn only_a_terminal_that_is_closing_is_tried_again() {
    let mut errors = [libc::ENXIO, -libc::ENXIO, libc::EMFILE].into_iter();
    let mut open = || Err::<(), _>(io::Error::from_raw_os_error(errors.next().unwrap()));
    let error = retry_while_closing(&mut open).unwrap_err();
    assert_eq!(error.raw_os_error(), Some(libc::EMFILE));
}
