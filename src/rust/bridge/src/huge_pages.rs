//! Asks Linux for huge pages under large blocks: a fault for each small page costs more than
//! writing the page does.

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;

/// Only a hint: the contents of the block do not change, and a refusal does no harm.
pub fn advise(block: *const u8, len: usize) {
    let start = block.addr().next_multiple_of(HUGE_PAGE);
    let end = (block.addr() + len) / HUGE_PAGE * HUGE_PAGE;
    if !block.is_null() && start < end {
        // SAFETY: this advice reads and writes no memory.
        unsafe {
            libc::madvise(
                block.with_addr(start).cast_mut().cast(),
                end - start,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

/// The engine's large buffers are the ones that it asks for zeroed.
struct Advised;

#[global_allocator]
static ALLOCATOR: Advised = Advised;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Advised {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises hold for `System` too.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `System`.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises hold for `System` too.
        let block = unsafe { System.alloc_zeroed(layout) };
        advise(block, layout.size());
        block
    }
}
