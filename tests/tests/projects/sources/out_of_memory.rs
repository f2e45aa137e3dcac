#![cfg(test)]

use std::alloc::{GlobalAlloc, Layout, System};

/// The journal asks for large blocks, and does so while it is locked.
struct SmallBlocksOnly;

// SAFETY: a request is either refused or passed on unchanged.
unsafe impl GlobalAlloc for SmallBlocksOnly {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > 1 << 20 {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: SmallBlocksOnly = SmallBlocksOnly;

#[capture_runtime::capture_logs]
fn runs_out() {
    loop {
        log::info!("one more");
    }
}
