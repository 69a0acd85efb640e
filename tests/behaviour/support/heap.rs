//! An allocator that counts.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static IN_USE: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { calls: 0, requested: 0 }) };
}

/// What one thread asked of the allocator.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub calls: usize,
    pub requested: usize,
}

/// What this thread asks of the allocator during `work`.
pub fn usage(work: impl FnOnce()) -> Usage {
    USAGE.take();
    work();
    USAGE.get()
}

/// The bytes that the whole process holds.
pub fn in_use() -> usize {
    IN_USE.load(Relaxed)
}

fn count(allocated: usize, freed: usize) {
    IN_USE.fetch_add(allocated.wrapping_sub(freed), Relaxed);
    let Usage { calls, requested } = USAGE.get();
    USAGE.set(Usage { calls: calls + 1, requested: requested.wrapping_add(allocated) });
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on to `System`, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}
