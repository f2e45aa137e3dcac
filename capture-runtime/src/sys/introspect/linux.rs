//! What Linux tells us about threads and processes, mostly through `/proc`.

#[path = "lineage.rs"]
pub(crate) mod lineage;

use super::ProcessEntry;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;

pub(crate) fn is_main_thread() -> bool {
    // SAFETY: neither call takes a pointer.
    unsafe { libc::syscall(libc::SYS_gettid) == libc::getpid().into() }
}

/// Memory that reads as zero in a copy of this process, however that was made.
pub(super) fn wiped_in_copies() -> Option<&'static AtomicU32> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the system picks the address. The page is zeroed, aligned and never unmapped.
    unsafe {
        let page = libc::mmap(std::ptr::null_mut(), 4, access, kind, -1, 0);
        (libc::madvise(page, 4, libc::MADV_WIPEONFORK) == 0).then(|| &*page.cast())
    }
}

/// A reader and a writer, each with its own position, of a file that is never on disk.
pub(crate) fn memory_file() -> Option<(File, File)> {
    // SAFETY: the name is a C string, and a descriptor that is returned is ours alone.
    let writer = unsafe {
        let descriptor = libc::syscall(
            libc::SYS_memfd_create,
            c"capture-stdin".as_ptr(),
            libc::MFD_CLOEXEC,
        );
        File::from_raw_fd(
            descriptor
                .try_into()
                .ok()
                .filter(|descriptor| *descriptor >= 0)?,
        )
    };
    Some((
        File::open(format!("/proc/self/fd/{}", writer.as_raw_fd())).ok()?,
        writer,
    ))
}

/// The fields of a `stat` file that follow the command's name: state, parent, group, session.
fn stat_fields(directory: &Path) -> Option<Vec<String>> {
    let stat = fs::read(directory.join("stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    Some(
        stat.rsplit_once(')')?
            .1
            .split_whitespace()
            .take(4)
            .map(str::to_owned)
            .collect(),
    )
}

fn entries(directory: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

/// Empty if `/proc` is that of another PID namespace, whose numbers mean other processes here.
pub(super) fn processes() -> Vec<ProcessEntry> {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    // One id for each namespace, from that of `/proc` down to ours.
    let ids = status.lines().find_map(|line| line.strip_prefix("NSpid:"));
    if ids.map(str::trim) != Some(&std::process::id().to_string()) {
        return Vec::new();
    }
    let read = |directory: PathBuf| {
        let id = directory.file_name()?.to_str()?.parse().ok()?;
        let fields = stat_fields(&directory)?;
        Some(ProcessEntry {
            id,
            parent: fields.get(1)?.parse().ok()?,
            session: fields.get(3)?.parse().ok()?,
        })
    };
    entries("/proc").filter_map(read).collect()
}

/// Whether every other thread is named as a helper of ours, or is an idle main thread.
pub(crate) fn is_only_user_thread(helper_prefix: &str, is_main_idle: bool) -> bool {
    let is_helper = |thread: &Path| {
        fs::read_to_string(thread.join("comm")).is_ok_and(|name| name.starts_with(helper_prefix))
    };
    let (own, main) = (ThreadWatch::current().0, std::process::id().to_string());
    let is_own = |thread: &Path| thread.file_name() == own.file_name();
    let mut others = entries("/proc/self/task").filter(|thread| !is_own(thread));
    !is_helper(&own)
        && own.join("comm").exists()
        && others.all(|thread| is_helper(&thread) || (is_main_idle && thread.ends_with(&main)))
}

/// Lets one thread see whether another is blocked.
pub(crate) struct ThreadWatch(PathBuf);

impl ThreadWatch {
    pub(crate) fn current() -> Self {
        Self(Path::new("/proc").join(fs::read_link("/proc/thread-self").unwrap_or_default()))
    }

    pub(crate) fn waits_for_another(&self) -> bool {
        let call = fs::read_to_string(self.0.join("syscall")).unwrap_or_default();
        parse_call(&call).is_some_and(|[number, ..]| number == libc::SYS_futex as u64)
    }

    pub(crate) fn is_asleep(&self) -> Option<bool> {
        Some(stat_fields(&self.0)?.first()? == "S")
    }
}

/// The calls whose first argument is the descriptor that they read.
const READS: [u64; 5] = [
    libc::SYS_read as u64,
    libc::SYS_readv as u64,
    libc::SYS_splice as u64,
    libc::SYS_tee as u64,
    libc::SYS_copy_file_range as u64,
];
#[cfg(any(target_arch = "x86_64", target_arch = "x86", target_arch = "arm"))]
const POLLS: [u64; 2] = [libc::SYS_ppoll as u64, libc::SYS_poll as u64];
#[cfg(not(any(target_arch = "x86_64", target_arch = "x86", target_arch = "arm")))]
const POLLS: [u64; 1] = [libc::SYS_ppoll as u64];

/// Sees whether a thread of this process, or of one that it started, waits for our stdin.
pub(crate) struct StdinWatch(());

impl StdinWatch {
    pub(crate) fn new() -> io::Result<Self> {
        // An emulator shows the host's numbers, so check that reading this file shows as a read.
        let own_call = fs::read_to_string("/proc/thread-self/syscall")
            .ok()
            .and_then(|text| parse_call(&text));
        match own_call {
            Some([number, ..]) if READS.contains(&number) => Ok(Self(())),
            _ => Err(super::unsupported(
                "`echo` must see when the program waits for input, and /proc/self/task/*/syscall \
                 does not show that on this system; remove `echo`",
            )),
        }
    }

    pub(crate) fn is_awaited(&self) -> bool {
        self.is_awaited_in(Path::new("/proc/self"))
    }

    fn is_awaited_in(&self, process: &Path) -> bool {
        entries(process.join("task")).any(|thread| {
            let children = fs::read_to_string(thread.join("children")).unwrap_or_default();
            awaited_descriptors(&thread)
                .into_iter()
                .any(|descriptor| is_our_stdin(process, descriptor))
                || children
                    .split_whitespace()
                    .any(|child| self.is_awaited_in(&Path::new("/proc").join(child)))
        })
    }
}

fn awaited_descriptors(thread: &Path) -> Vec<u64> {
    match fs::read_to_string(thread.join("syscall"))
        .ok()
        .and_then(|text| parse_call(&text))
    {
        Some([number, descriptor, _]) if READS.contains(&number) => vec![descriptor],
        Some([number, _, descriptor]) if number == libc::SYS_sendfile as u64 => vec![descriptor],
        Some([number, address, count]) if POLLS.contains(&number) => {
            polled_for_input(thread, address, count).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// The number and first two arguments of the call in which a thread is blocked.
fn parse_call(text: &str) -> Option<[u64; 3]> {
    let mut words = text.split_whitespace();
    let number = words.next()?.parse().ok()?;
    let mut argument = || u64::from_str_radix(words.next()?.strip_prefix("0x")?, 16).ok();
    Some([number, argument()?, argument()?])
}

/// Reads the `struct pollfd` array of a blocked `poll`.
fn polled_for_input(thread: &Path, address: u64, count: u64) -> Option<Vec<u64>> {
    const POLLIN: u16 = 1;
    let mut array = vec![0; 8 * count.min(64) as usize];
    File::open(thread.join("mem"))
        .ok()?
        .read_exact_at(&mut array, address)
        .ok()?;
    let waiting = array
        .as_chunks::<8>()
        .0
        .iter()
        .filter(|entry| u16::from_ne_bytes([entry[4], entry[5]]) & POLLIN != 0);
    Some(
        waiting
            .map(|entry| u32::from_ne_bytes([entry[0], entry[1], entry[2], entry[3]]).into())
            .collect(),
    )
}

fn is_our_stdin(process: &Path, descriptor: u64) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let (theirs, ours) = (
        identity(&process.join(format!("fd/{descriptor}"))),
        identity(Path::new("/proc/self/fd/0")),
    );
    // Under `tty`, stdin is also the controlling terminal. Otherwise there is none to open.
    theirs.is_some() && (theirs == ours || theirs == identity(Path::new("/dev/tty")))
}

/// A path to this very program, even if a build has replaced its file.
pub(crate) fn running_program() -> io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    if path.exists() {
        Ok(path)
    } else {
        Ok(Path::new("/proc")
            .join(fs::read_link("/proc/self")?)
            .join("exe"))
    }
}
