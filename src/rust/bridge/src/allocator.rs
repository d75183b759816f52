//! The system's allocator, steered around two of its costs on Linux.
//!
//! A fault for each small page costs more than writing the page does, so large blocks ask for huge
//! pages. And small blocks come from [`crate::free_lists`].

use std::alloc::{GlobalAlloc, Layout, System};

use crate::free_lists::SizeClass;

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
        let class = SizeClass::of(layout);
        let layout = class.map_or(layout, SizeClass::layout);
        // SAFETY: the caller's promises hold for `System` too.
        class
            .and_then(SizeClass::take)
            .unwrap_or_else(|| unsafe { place(layout, |plain| System.alloc(plain)) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let class = SizeClass::of(layout);
        // SAFETY: this undoes `alloc`, for the same layout.
        unsafe {
            if class.is_some_and(|class| class.keep(block)) {
                return;
            }
            let layout = class.map_or(layout, SizeClass::layout);
            match widened(layout) {
                Some(plain) => {
                    System.dealloc(block.sub(block.cast::<usize>().sub(1).read()), plain)
                }
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises hold for `System` too, and only the block is written.
        unsafe {
            if layout.size() >= HUGE_PAGE {
                let block = place(layout, |plain| System.alloc_zeroed(plain));
                advise_huge_pages(block, layout.size());
                return block;
            }
            // The compiler would fuse the two steps back into `calloc`.
            let block = std::hint::black_box(self.alloc(layout));
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }
}
