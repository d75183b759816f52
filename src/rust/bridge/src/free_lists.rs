//! Small blocks that R's thread has freed, kept for its next requests.
//!
//! A small fit makes hundreds of requests. Between R's own, `malloc` is slow to serve them, and
//! does so with memory that has left the processor's cache.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::null_mut;

const SMALLEST: usize = 64;
/// Each list holds blocks twice as large as the one before.
const SIZES: usize = 10;
const BYTES_PER_LIST: usize = 128 << 10;

struct FreeLists {
    /// The first free block of each size. A free block begins with the address of the next.
    first: [Cell<*mut u8>; SIZES],
    bytes: [Cell<usize>; SIZES],
    /// Other threads end too soon to keep any.
    is_open: Cell<bool>,
}

thread_local!(static OWN: FreeLists = const {
    FreeLists {
        first: [const { Cell::new(null_mut()) }; SIZES],
        bytes: [const { Cell::new(0) }; SIZES],
        is_open: Cell::new(false),
    }
});

/// Lets this thread keep blocks, which stay with it for good.
pub fn open() {
    OWN.with(|own| own.is_open.set(true));
}

/// A size of block that is kept.
#[derive(Clone, Copy)]
pub struct SizeClass(usize);

impl SizeClass {
    pub fn of(layout: Layout) -> Option<Self> {
        let index = layout.size().div_ceil(SMALLEST).next_power_of_two().ilog2() as usize;
        (index < SIZES && layout.align() <= SMALLEST).then_some(Self(index))
    }

    pub fn layout(self) -> Layout {
        Layout::from_size_align(SMALLEST << self.0, SMALLEST).expect("both are small powers of two")
    }

    pub fn take(self) -> Option<*mut u8> {
        OWN.with(|own| {
            let block = Some(own.first[self.0].get()).filter(|block| !block.is_null())?;
            // SAFETY: `keep` wrote this address, and nothing has used the block since.
            own.first[self.0].set(unsafe { block.cast::<*mut u8>().read() });
            own.bytes[self.0].set(own.bytes[self.0].get() - self.layout().size());
            Some(block)
        })
    }

    /// Tells whether there was room for the block.
    ///
    /// # Safety
    ///
    /// The block must have [`Self::layout`], and be out of use.
    pub unsafe fn keep(self, block: *mut u8) -> bool {
        OWN.with(|own| {
            let has_room = own.is_open.get() && own.bytes[self.0].get() < BYTES_PER_LIST;
            if has_room {
                own.bytes[self.0].set(own.bytes[self.0].get() + self.layout().size());
                // SAFETY: the block is large and aligned enough for an address.
                unsafe { block.cast::<*mut u8>().write(own.first[self.0].replace(block)) };
            }
            has_room
        })
    }
}
