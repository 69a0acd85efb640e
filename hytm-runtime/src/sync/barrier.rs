//! A pair of barriers that act as `SeqCst` fences towards each other, where one side is frequent
//! and nearly free, and the other is rare and interrupts every core that runs this process.

use super::fence;
use crate::testing::{self, CHECKER, Safeguard};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::compiler_fence;

/// Enough towards [`heavy`] if [`is_asymmetric`]. If not, a fence must follow.
#[inline(always)]
pub(crate) fn light() {
    compiler_fence(SeqCst);
    Safeguard::LightBarrier.run(testing::light_barrier);
}

/// Only for use if [`is_asymmetric`] has ever been true.
pub(crate) fn heavy() {
    fence(SeqCst);
    Safeguard::HeavyBarrier.run(if CHECKER {
        testing::heavy_barrier
    } else {
        system::interrupt_all
    });
    fence(SeqCst);
}

pub(crate) fn is_asymmetric() -> bool {
    testing::has_heavy_barrier().unwrap_or_else(system::is_asymmetric)
}

pub(crate) use system::prepare;

/// A `SeqCst` fence, for where only a read-modify-write must come before later loads. On x86 that
/// is a fence by itself.
#[inline(always)]
pub(crate) fn unless_x86() {
    if cfg!(all(any(target_arch = "x86_64", target_arch = "x86"), not(miri))) && !CHECKER {
        compiler_fence(SeqCst);
    } else {
        fence(SeqCst);
    }
}

#[cfg(all(target_os = "linux", not(miri)))]
mod system {
    use libc::{
        MEMBARRIER_CMD_PRIVATE_EXPEDITED, MEMBARRIER_CMD_QUERY,
        MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED,
    };
    use std::sync::atomic::AtomicU8;
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::Duration;

    const UNKNOWN: u8 = 0;
    const OFFERED: u8 = 1;
    const REGISTERED: u8 = 2;
    const REFUSED: u8 = 3;

    /// Relaxed throughout: it only grows, and `interrupt_all` is right whatever it says.
    static SUPPORT: AtomicU8 = AtomicU8::new(UNKNOWN);

    fn membarrier(command: libc::c_int) -> libc::c_long {
        // SAFETY: it takes no pointer.
        unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }
    }

    pub(super) fn is_asymmetric() -> bool {
        if SUPPORT.load(Relaxed) == UNKNOWN {
            let commands = membarrier(MEMBARRIER_CMD_QUERY).max(0);
            let offered = commands & libc::c_long::from(MEMBARRIER_CMD_PRIVATE_EXPEDITED) != 0;
            SUPPORT.fetch_max(if offered { OFFERED } else { REFUSED }, Relaxed);
        }
        SUPPORT.load(Relaxed) != REFUSED
    }

    /// Registering can take milliseconds, so it waits until a barrier is about to be needed.
    pub(crate) fn prepare() {
        if SUPPORT.load(Relaxed) == OFFERED {
            let registered = membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) == 0;
            SUPPORT.fetch_max(if registered { REGISTERED } else { REFUSED }, Relaxed);
        }
    }

    pub(super) fn interrupt_all() {
        if membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED) != 0 {
            // A sandbox was entered after the offer. Each thread fences once it has been asked to
            // wake, and meanwhile no core holds a store back for this long.
            SUPPORT.store(REFUSED, Relaxed);
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
mod system {
    pub(super) fn is_asymmetric() -> bool {
        false
    }

    pub(crate) fn prepare() {}

    pub(super) fn interrupt_all() {}
}
