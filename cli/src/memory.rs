//! Spares the scan its page faults, on Linux with the GNU allocator.
//!
//! Tables indexed by plot are read at random, so they get large pages. Batch buffers come and go by
//! the thousand, so they are kept for reuse.

use std::alloc::{GlobalAlloc, Layout, System};

const LARGE_PAGE: usize = 2 << 20;

#[global_allocator]
static ALLOCATOR: LargePages = LargePages;

/// Call it before any thread is started.
pub(crate) fn keep_freed_buffers() {
    // SAFETY: these only set when the allocator asks the kernel for memory, and when it returns it.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 * LARGE_PAGE as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 * LARGE_PAGE as libc::c_int);
    }
}

struct LargePages;

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE_PAGE && !block.is_null() {
        let skipped = block.align_offset(LARGE_PAGE);
        // SAFETY: the range lies inside the block, and this advice changes no contents. If it is
        // refused, the block keeps small pages.
        unsafe {
            libc::madvise(block.add(skipped).cast(), (size - skipped) / LARGE_PAGE * LARGE_PAGE, libc::MADV_HUGEPAGE)
        };
    }
    block
}

// SAFETY: every call goes to `System` with the caller's own layout.
unsafe impl GlobalAlloc for LargePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
