//! Maps a file into memory that processes share.

use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::ptr::null;
use windows_sys::Win32::System::Memory::{
    CreateFileMappingW, FILE_MAP_WRITE, MEMORY_MAPPED_VIEW_ADDRESS, MapViewOfFile, PAGE_READWRITE,
    UnmapViewOfFile,
};

pub(in crate::sys) fn map(file: &File, length: usize) -> io::Result<*mut u8> {
    // SAFETY: the file is open, and the new handle is ours alone. The view outlives both.
    unsafe {
        let mapping =
            CreateFileMappingW(file.as_raw_handle(), null(), PAGE_READWRITE, 0, 0, null());
        let mapping = OwnedHandle::try_from(HandleOrNull::from_raw_handle(mapping))
            .map_err(|_| io::Error::last_os_error())?;
        let start = MapViewOfFile(mapping.as_raw_handle(), FILE_MAP_WRITE, 0, 0, length).Value;
        super::check((!start.is_null()).into())?;
        Ok(start.cast())
    }
}

/// # Safety
///
/// The arguments are those of a [`map`], and that memory is not used again.
pub(in crate::sys) unsafe fn unmap(start: *mut u8, _length: usize) {
    let view = MEMORY_MAPPED_VIEW_ADDRESS {
        Value: start.cast(),
    };
    // SAFETY: the caller promises that the view is an unused mapping.
    unsafe { UnmapViewOfFile(view) };
}
