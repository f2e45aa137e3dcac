//! What Linux tells us about threads and processes, mostly through `/proc`.

use super::ProcessEntry;
use super::background::NAME_PREFIX;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;

/// Fills the unused arguments of `prctl`. glibc always passes four on, and valgrind checks them.
const UNUSED: libc::c_ulong = 0;

/// Returns the timer slack of this thread in nanoseconds, or zero if the call fails.
pub(super) fn slack() -> u64 {
    // SAFETY: this operation takes no further argument.
    let slack = unsafe { libc::prctl(libc::PR_GET_TIMERSLACK, UNUSED, UNUSED, UNUSED, UNUSED) };
    slack.try_into().unwrap_or(0)
}

/// Sets the timer slack of this thread. Errors are ignored, because the `lineage` module checks
/// once that setting the slack works.
pub(super) fn set_slack(nanoseconds: u64) {
    let slack = nanoseconds as libc::c_ulong;
    // SAFETY: this operation takes one number.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, slack, UNUSED, UNUSED, UNUSED) };
}

pub(crate) fn is_main_thread() -> bool {
    // SAFETY: neither call takes a pointer.
    unsafe { libc::syscall(libc::SYS_gettid) == libc::c_long::from(libc::getpid()) }
}

/// Allocates an atomic that reads as zero in any forked child, even one from a raw `clone`.
pub(super) fn wiped_on_fork() -> Option<&'static AtomicU32> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the system picks the address. The page is zeroed, aligned and never unmapped.
    unsafe {
        let page = libc::mmap(std::ptr::null_mut(), 4, access, kind, -1, 0);
        (libc::madvise(page, 4, libc::MADV_WIPEONFORK) == 0).then(|| &*page.cast())
    }
}

/// Creates an in-memory file, and returns a reader and a writer with separate positions.
pub(crate) fn memory_file() -> Option<(File, File)> {
    let name = c"capture-stdin".as_ptr();
    // SAFETY: the name is a C string, and a descriptor that is returned is ours alone.
    let writer = unsafe {
        let descriptor = libc::syscall(libc::SYS_memfd_create, name, libc::MFD_CLOEXEC);
        (descriptor >= 0).then(|| File::from_raw_fd(descriptor as i32))?
    };
    let reader = File::open(format!("/proc/self/fd/{}", writer.as_raw_fd()));
    Some((reader.ok()?, writer))
}

/// Reads a file of `/proc`, lossily because names need not be UTF-8. The result is empty if the
/// thread or process is gone.
fn read(directory: &Path, file: &str) -> String {
    let bytes = fs::read(directory.join(file)).unwrap_or_default();
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Returns the four fields of `stat` after the command's name: state, parent, group and session.
fn stat_fields(directory: &Path) -> Option<[String; 4]> {
    let stat = read(directory, "stat");
    let fields = stat.rsplit_once(')')?.1.split_whitespace();
    Vec::from_iter(fields.take(4).map(str::to_owned))
        .try_into()
        .ok()
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(directory) else {
        return Vec::new();
    };
    entries.flatten().map(|entry| entry.path()).collect()
}

/// Lists all processes. The list is empty if `/proc` belongs to another PID namespace, whose ids
/// would mean other processes here.
pub(super) fn processes() -> Vec<ProcessEntry> {
    let status = read("/proc/self".as_ref(), "status");
    // `NSpid` has one id for each namespace, from the namespace of `/proc` down to ours.
    let ids = status.lines().find_map(|line| line.strip_prefix("NSpid:"));
    if ids.map(str::trim) != Some(&std::process::id().to_string()) {
        return Vec::new();
    }
    let entry = |directory: &PathBuf| {
        let id = directory.file_name()?.to_str()?.parse().ok()?;
        let [_, parent, _, session] = stat_fields(directory)?;
        Some(ProcessEntry {
            id,
            parent: parent.parse().ok()?,
            session: session.parse().ok()?,
        })
    };
    entries("/proc".as_ref()).iter().filter_map(entry).collect()
}

/// Returns the name of a process's program, in quotes.
pub(super) fn process_name(id: i32) -> String {
    format!(
        "{:?}",
        read(format!("/proc/{id}").as_ref(), "comm").trim_end()
    )
}

/// Whether the caller is the only thread that runs user code. Our helper threads do not count, nor
/// does the main thread if `is_main_idle`.
pub(crate) fn is_only_user_thread(is_main_idle: bool) -> bool {
    let own = ThreadWatch::current();
    !is_helper(&own.0)
        && own.0.join("comm").exists()
        && user_threads_but(&own, is_main_idle).is_empty()
}

/// Whether the calling thread has written to any descriptor since it started.
pub(crate) fn has_thread_written() -> bool {
    let counters = read("/proc/thread-self".as_ref(), "io");
    (counters.lines()).any(|line| line.starts_with("wchar:") && line != "wchar: 0")
}

/// Whether a thread of this process is blocked reading stdin, while no thread of user code but
/// `excepted` runs or waits for a mutex. The main thread does not count if `is_main_idle`.
pub(crate) fn is_idle_for_input(excepted: &ThreadWatch, is_main_idle: bool) -> bool {
    /// The value for which a thread waits on the futex of a locked mutex, in `std` as in glibc.
    const CONTENDED: u64 = 2;
    let is_idle = |thread: &PathBuf| {
        blocking_call(thread).is_some_and(|[number, .., value]| {
            (number, value) != (libc::SYS_futex as u64, CONTENDED)
        })
    };
    let threads = user_threads_but(excepted, is_main_idle);
    let reads_stdin = |thread: &PathBuf| awaits_our_stdin("/proc/self".as_ref(), thread);
    threads.iter().all(is_idle) && threads.iter().any(reads_stdin)
}

fn user_threads_but(excepted: &ThreadWatch, is_main_idle: bool) -> Vec<PathBuf> {
    let mut threads = entries("/proc/self/task".as_ref());
    threads.retain(|thread| !(is_main_idle && thread.ends_with(std::process::id().to_string())));
    threads.retain(|thread| thread.file_name() != excepted.0.file_name() && !is_helper(thread));
    threads
}

fn is_helper(thread: &Path) -> bool {
    read(thread, "comm").starts_with(NAME_PREFIX)
}

/// Lets one thread see whether another is blocked.
pub(crate) struct ThreadWatch(PathBuf);

impl ThreadWatch {
    pub(crate) fn current() -> Self {
        Self(Path::new("/proc").join(fs::read_link("/proc/thread-self").unwrap_or_default()))
    }

    /// Whether the thread is blocked on a futex, as it is in a lock, a channel or a join.
    pub(crate) fn waits_for_another(&self) -> bool {
        blocking_call(&self.0).is_some_and(|[number, ..]| number == libc::SYS_futex as u64)
    }

    pub(crate) fn is_asleep(&self) -> Option<bool> {
        Some(stat_fields(&self.0)?[0] == "S")
    }
}

/// The system calls whose first argument is the descriptor that they read.
const READS: [u64; 5] = [
    libc::SYS_read as u64,
    libc::SYS_readv as u64,
    libc::SYS_splice as u64,
    libc::SYS_tee as u64,
    libc::SYS_copy_file_range as u64,
];
const SLEEPS: [u64; 2] = [libc::SYS_nanosleep as u64, libc::SYS_clock_nanosleep as u64];
#[cfg(any(target_arch = "x86_64", target_arch = "x86", target_arch = "arm"))]
const POLLS: [u64; 2] = [libc::SYS_ppoll as u64, libc::SYS_poll as u64];
#[cfg(not(any(target_arch = "x86_64", target_arch = "x86", target_arch = "arm")))]
const POLLS: [u64; 1] = [libc::SYS_ppoll as u64];

/// Fails if the system does not show what threads wait for, which `echo` needs.
pub(crate) fn check_readers_are_visible() -> io::Result<()> {
    // Under an emulator, `/proc` shows the host's system call numbers. To detect that, this
    // thread reads its own `syscall` file, which must show a call from `READS`.
    match blocking_call("/proc/thread-self".as_ref()) {
        Some([number, ..]) if READS.contains(&number) => Ok(()),
        _ => Err(super::unsupported(
            "`echo` must see when the program waits for input, and /proc/self/task/*/syscall \
             does not show that on this system; remove `echo`",
        )),
    }
}

/// Whether a thread of this process, or of a descendant, is known to be blocked reading our stdin.
pub(crate) fn is_stdin_awaited() -> bool {
    any_thread("/proc/self".as_ref(), &awaits_our_stdin)
}

/// Whether a thread of user code, here or in a descendant, runs or waits for a processor or a disk.
/// With `counts_sleep`, so does a descendant's that is in a `sleep`. The test's own sleep does not
/// count, because it may be waiting for the input to take effect.
pub(crate) fn is_program_busy(counts_sleep: bool) -> bool {
    any_thread("/proc/self".as_ref(), &|process, thread| {
        let counts_sleep = counts_sleep && !process.ends_with("self");
        let is_running =
            stat_fields(thread).is_some_and(|[state, ..]| state == "R" || state == "D");
        let sleeps = || blocking_call(thread).is_some_and(|call| SLEEPS.contains(&call[0]));
        (is_running || (counts_sleep && sleeps())) && !is_helper(thread)
    })
}

/// Whether `predicate` holds for a thread of `process` or of a descendant, given with its process.
fn any_thread(process: &Path, predicate: &dyn Fn(&Path, &Path) -> bool) -> bool {
    let holds_below = |child: &str| any_thread(&Path::new("/proc").join(child), predicate);
    entries(&process.join("task")).iter().any(|thread| {
        predicate(process, thread) || read(thread, "children").split_whitespace().any(holds_below)
    })
}

fn awaits_our_stdin(process: &Path, thread: &Path) -> bool {
    let is_stdin = |descriptor| is_our_stdin(process, descriptor);
    awaited_descriptors(thread).into_iter().any(is_stdin)
}

fn awaited_descriptors(thread: &Path) -> Vec<u64> {
    match blocking_call(thread) {
        Some([number, descriptor, ..]) if READS.contains(&number) => vec![descriptor],
        Some([number, _, descriptor, _]) if number == libc::SYS_sendfile as u64 => vec![descriptor],
        Some([number, address, count, _]) if POLLS.contains(&number) => {
            polled_for_input(thread, address, count).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// Returns the number and first three arguments of the system call in which a thread is blocked.
fn blocking_call(thread: &Path) -> Option<[u64; 4]> {
    let text = read(thread, "syscall");
    let mut words = text.split_whitespace();
    let number = words.next()?.parse().ok()?;
    let mut argument = || u64::from_str_radix(words.next()?.strip_prefix("0x")?, 16).ok();
    Some([number, argument()?, argument()?, argument()?])
}

/// Returns the descriptors that a blocked `poll` wants to read, from its `struct pollfd` array.
fn polled_for_input(thread: &Path, address: u64, count: u64) -> io::Result<Vec<u64>> {
    let mut array = vec![0; 8 * count.min(64) as usize];
    File::open(thread.join("mem"))?.read_exact_at(&mut array, address)?;
    let mut descriptors = Vec::new();
    for entry in array.as_chunks::<8>().0 {
        if i16::from_ne_bytes([entry[4], entry[5]]) & libc::POLLIN != 0 {
            descriptors.push(u32::from_ne_bytes([entry[0], entry[1], entry[2], entry[3]]).into());
        }
    }
    Ok(descriptors)
}

fn is_our_stdin(process: &Path, descriptor: u64) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let theirs = identity(&process.join(format!("fd/{descriptor}")));
    let ours = identity(Path::new("/proc/self/fd/0"));
    // With the `tty` option, `/dev/tty` is the same terminal as stdin. Without that option the
    // process has no controlling terminal, so nothing can be reading `/dev/tty`.
    theirs.is_some() && (theirs == ours || theirs == identity(Path::new("/dev/tty")))
}

/// Returns a path to the running executable that works even if a build has replaced its file.
pub(crate) fn running_program() -> io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    if path.exists() {
        return Ok(path);
    }
    let id = fs::read_link("/proc/self")?;
    Ok(Path::new("/proc").join(id).join("exe"))
}
