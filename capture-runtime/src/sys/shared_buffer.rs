//! Memory that a child appends to and its parent empties, even after the child has been killed.

use super::platform::mapping;
use super::{files, scratch};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

const SIZE: usize = 128 << 10;
/// The size of the header, which holds the number of bytes in use after it.
const HEADER: usize = size_of::<AtomicUsize>();
const CAPACITY: usize = SIZE - HEADER;

pub(crate) struct SharedBuffer {
    start: *mut u8,
    /// The path of the backing file, if this process created the file and has not yet removed it.
    path: Option<PathBuf>,
}

// SAFETY: the mapping belongs to the process, not to a thread.
unsafe impl Send for SharedBuffer {}

impl SharedBuffer {
    /// Creates a buffer, and returns it with the path for the other process to
    /// [`open`](Self::open).
    pub(crate) fn create() -> io::Result<(Self, PathBuf)> {
        let (path, mut file) = scratch::create(files::create_private_file)?;
        // The zeros are written out, so that a full disk is an error now and not a crash later.
        let filled = file.write_all(&vec![0; SIZE]);
        match filled.and_then(|()| Self::open(&path)) {
            Ok(mut buffer) => {
                buffer.path = Some(path.clone());
                Ok((buffer, path))
            }
            Err(error) => fs::remove_file(path).and(Err(error)),
        }
    }

    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        let start = mapping::map(&file, SIZE)?;
        Ok(Self { start, path: None })
    }

    /// Removes the backing file, once the child has opened it. Windows may refuse while it is
    /// mapped.
    pub(crate) fn remove_file(&mut self) {
        self.path.take_if(|path| fs::remove_file(path).is_ok());
    }

    /// Appends what fits, and returns the rest.
    pub(crate) fn append<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let used = self.used().load(Ordering::Acquire).min(CAPACITY);
        let (fitting, rest) = bytes.split_at(bytes.len().min(CAPACITY - used));
        // SAFETY: the range is inside the mapping. The parent reads the mapping only while this
        // child is blocked on an answer, or after it has ended.
        unsafe {
            self.start
                .add(HEADER + used)
                .copy_from_nonoverlapping(fitting.as_ptr(), fitting.len())
        };
        self.used().store(used + fitting.len(), Ordering::Release);
        rest
    }

    /// Empties the buffer. Call this only while the child waits for an answer, or after it has
    /// ended.
    pub(crate) fn take(&mut self) -> Vec<u8> {
        let used = self.used().swap(0, Ordering::AcqRel).min(CAPACITY);
        // SAFETY: the range is inside the mapping, and any bytes are valid.
        unsafe { std::slice::from_raw_parts(self.start.add(HEADER), used) }.to_vec()
    }

    fn used(&self) -> &AtomicUsize {
        // SAFETY: a mapping is aligned to a page, and both sides use these bytes only as an atomic.
        unsafe { &*self.start.cast() }
    }
}

impl Drop for SharedBuffer {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `open` made.
        unsafe { mapping::unmap(self.start, SIZE) };
        self.remove_file();
    }
}
