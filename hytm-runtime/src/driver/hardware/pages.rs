//! Mapping pages for hardware attempts. A page fault aborts one without reaching the kernel, so the
//! page stays unmapped until something outside a transaction touches it.

use crate::htm::PAGE;
use std::hint::black_box;
use std::sync::Mutex;
use std::time::Instant;

/// Below the sizes at which glibc maps a block by itself, or gives freed memory back.
const HEAP_AHEAD: usize = 16 * PAGE;

/// Mapping the program takes at most this share of the time, one in so many.
const REST_PER_MAPPING: u32 = 1000;

/// Maps the memory that this thread's next allocations will probably get.
pub(super) fn map_heap() {
    let mut block = Vec::<u8>::new();
    if block.try_reserve_exact(HEAP_AHEAD).is_ok() {
        block.spare_capacity_mut().iter_mut().step_by(PAGE).for_each(|byte| _ = byte.write(1));
        black_box(&mut block);
    }
}

/// Maps the program's code and constants, and calls `map_locks`. Returns false if that was done a
/// moment ago. It is done again at all since the kernel may drop such pages, and a fork does.
pub(super) fn map_program_if_due(map_locks: fn()) -> bool {
    static DUE: Mutex<Option<Instant>> = Mutex::new(None);
    // Never waits: in the child of a fork, the holder may not exist.
    let Ok(mut due) = DUE.try_lock() else { return false };
    let began = Instant::now();
    if due.is_some_and(|due| began < due) {
        return false;
    }
    map_locks();
    #[cfg(all(target_os = "linux", not(miri)))]
    linux::map_code_and_constants();
    *due = Some(began + began.elapsed() * REST_PER_MAPPING);
    true
}

#[cfg(all(target_os = "linux", not(miri)))]
mod linux {
    use super::PAGE;
    use libc::{PF_R, PF_W, PT_LOAD, c_int, c_void, dl_iterate_phdr, dl_phdr_info};
    use std::{ptr, slice};

    /// Of the executable or library that holds the runtime, and so the bodies.
    pub(super) fn map_code_and_constants() {
        // SAFETY: the callback has the right signature, and ignores its data.
        unsafe { dl_iterate_phdr(Some(map_if_ours), ptr::null_mut()) };
    }

    /// # Safety
    /// Only `dl_iterate_phdr` calls it.
    unsafe extern "C" fn map_if_ours(object: *mut dl_phdr_info, _: usize, _: *mut c_void) -> c_int {
        // SAFETY: the loader describes an object that stays loaded during this call.
        let (base, headers) = unsafe {
            let object = &*object;
            (object.dlpi_addr, slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()))
        };
        let loaded = headers.iter().filter(|header| header.p_type == PT_LOAD).map(|header| {
            let start = base.wrapping_add(header.p_vaddr) as usize;
            (start..start + header.p_filesz as usize, header.p_flags)
        });
        let our_code = (map_code_and_constants as *const ()).addr();
        if !loaded.clone().any(|(addresses, _)| addresses.contains(&our_code)) {
            return 0;
        }
        for (addresses, _) in loaded.filter(|(_, flags)| flags & (PF_R | PF_W) == PF_R) {
            for page in (addresses.start / PAGE * PAGE..addresses.end).step_by(PAGE) {
                // SAFETY: the page is part of a readable segment.
                unsafe { crate::htm::touch(page) };
            }
        }
        1
    }
}
