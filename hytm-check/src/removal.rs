//! Running the checks without one safeguard, which `HYTM_CHECK_REMOVE` names.

use hytm_runtime::model::checked::Safeguard;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub const VARIABLE: &str = "HYTM_CHECK_REMOVE";

pub static REMOVED: LazyLock<Option<Safeguard>> = LazyLock::new(|| {
    let name = std::env::var(VARIABLE).ok()?;
    KEEPS_SMALL_BLOCKS.store(true, Relaxed);
    let known = Safeguard::ALL.iter().find(|known| format!("{known:?}") == name);
    Some(*known.unwrap_or_else(|| panic!("{VARIABLE} must be one of {:?}", Safeguard::ALL)))
});

static KEEPS_SMALL_BLOCKS: AtomicBool = AtomicBool::new(false);

/// Without a safeguard, a scenario's value may be used or dropped after its drop. Its memory then
/// stays as it was, so that the scenario reports this and does not crash.
struct Forgiving;

#[global_allocator]
static ALLOCATOR: Forgiving = Forgiving;

// SAFETY: it is the system's allocator, but for leaks.
unsafe impl GlobalAlloc for Forgiving {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.size() > 24 || !KEEPS_SMALL_BLOCKS.load(Relaxed) {
            // SAFETY: the caller's promise.
            unsafe { System.dealloc(block, layout) }
        }
    }
}
