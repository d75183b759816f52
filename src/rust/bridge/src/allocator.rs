//! The system's allocator, steered around two of its costs on Linux.
//!
//! A fault for each small page costs more than writing the page does, so large blocks ask for huge
//! pages. And aligned blocks, such as faer's matrices, lie within plain ones: glibc leaves splinters
//! around its own, which keep it from using their memory again.

use std::alloc::{GlobalAlloc, Layout, System};

const HUGE_PAGE: usize = 2 << 20;
/// What `malloc` aligns to.
const PLAIN_ALIGNMENT: usize = 2 * size_of::<usize>();

/// Only a hint: the contents of the block do not change, and a refusal does no harm.
pub fn advise_huge_pages(block: *const u8, len: usize) {
    let start = block.addr().next_multiple_of(HUGE_PAGE);
    let end = (block.addr() + len) / HUGE_PAGE * HUGE_PAGE;
    if !block.is_null() && start < end {
        let pages = block.with_addr(start).cast_mut().cast();
        // SAFETY: this advice reads and writes no memory.
        unsafe { libc::madvise(pages, end - start, libc::MADV_HUGEPAGE) };
    }
}

/// The plain request that has room for an aligned one, and for its offset just before it.
fn widened(layout: Layout) -> Option<Layout> {
    let plain = Layout::from_size_align(layout.size() + layout.align(), PLAIN_ALIGNMENT);
    plain.ok().filter(|_| layout.align() > PLAIN_ALIGNMENT)
}

/// A block for `layout`, within one that `allocate` makes.
///
/// # Safety
///
/// `allocate` must return null, or a block that fits its argument.
unsafe fn place(layout: Layout, allocate: impl Fn(Layout) -> *mut u8) -> *mut u8 {
    let plain = widened(layout);
    let outer = allocate(plain.unwrap_or(layout));
    if plain.is_none() || outer.is_null() {
        return outer;
    }
    let offset = layout.align() - outer.addr() % layout.align();
    // SAFETY: the offset is from `PLAIN_ALIGNMENT` up to the alignment, so the block and the word
    // before it are inside the widened one.
    unsafe {
        outer.add(offset).cast::<usize>().sub(1).write(offset);
        outer.add(offset)
    }
}

struct Steered;

#[global_allocator]
static ALLOCATOR: Steered = Steered;

// SAFETY: every block lies within one from the system's allocator, to which it goes back.
unsafe impl GlobalAlloc for Steered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises hold for `System` too.
        unsafe { place(layout, |plain| System.alloc(plain)) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        let block = unsafe { place(layout, |plain| System.alloc_zeroed(plain)) };
        advise_huge_pages(block, layout.size());
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: this undoes `place`, for the same layout.
        unsafe {
            match widened(layout) {
                Some(plain) => {
                    System.dealloc(block.sub(block.cast::<usize>().sub(1).read()), plain)
                }
                None => System.dealloc(block, layout),
            }
        }
    }
}
