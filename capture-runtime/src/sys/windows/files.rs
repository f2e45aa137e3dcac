//! Private files, and appending. On Windows the temporary folder is private to the user already.

use super::check;
use crate::sys::lock;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::sync::Mutex;
use windows_sys::Win32::Storage::FileSystem::{LOCKFILE_EXCLUSIVE_LOCK, LockFileEx, UnlockFileEx};
use windows_sys::Win32::System::IO::OVERLAPPED;

pub(crate) fn create_private_file(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

/// Opens a file for appending, and for reading too, which `LockFileEx` needs.
pub(crate) fn open_for_appending(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.create(true).read(true).append(true).open(path)
}

/// Appends `bytes` without interleaving them with another writer's, which not every file system
/// guarantees. Writers lock a byte far past the end of the file, so that readers are not blocked.
pub(crate) fn append_whole(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    static THREADS: Mutex<()> = Mutex::new(());
    let _turn = lock(&THREADS);
    let (handle, exclusive) = (file.as_raw_handle(), LOCKFILE_EXCLUSIVE_LOCK);
    let mut place = OVERLAPPED::default();
    place.Anonymous.Anonymous.OffsetHigh = u32::MAX / 2;
    // SAFETY: the handle is open and synchronous, so neither call keeps the pointer.
    unsafe {
        check(LockFileEx(handle, exclusive, 0, 1, 0, &mut place))?;
        let written = file.write_all(bytes);
        written.and(check(UnlockFileEx(handle, 0, 1, 0, &mut place)))
    }
}
