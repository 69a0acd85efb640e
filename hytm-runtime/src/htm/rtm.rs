//! Intel RTM. No block here says `nomem`: the compiler must not move accesses across them.

use super::{Abort, Absence, DirectAccess, Htm, Reason};
use crate::sync::AtomicU64;
use std::arch::asm;
use std::arch::x86_64::{__cpuid, __cpuid_count};

pub(super) const KIND: Htm = Htm::Rtm;

const STARTED: u32 = !0;
const EXPLICIT: u32 = 1 << 0;
const MAY_SUCCEED: u32 = 1 << 1;
const CONFLICT: u32 = 1 << 2;
const CAPACITY: u32 = 1 << 3;

pub(super) fn advertised() -> Result<DirectAccess, Absence> {
    if __cpuid(0).eax < 7 {
        return Err(Absence::NoInstructions);
    }
    let features = __cpuid_count(7, 0);
    decode_features(features.ebx, features.edx)
}

fn decode_features(ebx: u32, edx: u32) -> Result<DirectAccess, Absence> {
    const RTM: u32 = 1 << 11;
    const ALWAYS_ABORTS: u32 = 1 << 11;
    const CAN_FORCE_ABORTS: u32 = 1 << 13;
    const TSXLDTRK: u32 = 1 << 16;
    if ebx & RTM != 0 && edx & ALWAYS_ABORTS == 0 {
        Ok(if edx & TSXLDTRK != 0 { DirectAccess::Loads } else { DirectAccess::None })
    } else if edx & (ALWAYS_ABORTS | CAN_FORCE_ABORTS | TSXLDTRK) != 0 {
        // Only a CPU that was built with RTM has any of these.
        Err(Absence::SwitchedOff)
    } else {
        Err(Absence::NoInstructions)
    }
}

/// # Safety
/// The CPU has RTM.
#[inline(always)]
pub(super) unsafe fn begin() -> Result<(), Abort> {
    let mut status = STARTED;
    // SAFETY: an abort resumes at the label with everything but EAX as it was on entry.
    unsafe { asm!("xbegin 2f", "2:", inout("eax") status, options(nostack)) };
    if status == STARTED { Ok(()) } else { Err(decode(status)) }
}

fn decode(status: u32) -> Abort {
    if status & EXPLICIT != 0 {
        Abort::explicit(status.to_be_bytes()[0])
    } else if status & CAPACITY != 0 {
        Abort::Capacity
    } else if status & (CONFLICT | MAY_SUCCEED) != 0 {
        Abort::Conflict
    } else {
        Abort::Other
    }
}

/// # Safety
/// A transaction is running: otherwise `xend` faults.
#[inline(always)]
pub(super) unsafe fn commit() {
    // SAFETY: the caller's promise.
    unsafe { asm!("xend", options(nostack)) };
}

/// # Safety
/// The CPU has RTM.
pub(super) unsafe fn abort(reason: Reason) {
    // SAFETY: the caller's promise.
    unsafe {
        match reason {
            Reason::Busy => asm!("xabort {}", const Reason::Busy as u8, options(nostack)),
            Reason::Priority => asm!("xabort {}", const Reason::Priority as u8, options(nostack)),
            Reason::NeedsSoftware => {
                asm!("xabort {}", const Reason::NeedsSoftware as u8, options(nostack));
            }
        }
    }
}

/// # Safety
/// The CPU has TSXLDTRK.
#[inline(always)]
pub(super) unsafe fn load_direct(word: &AtomicU64) -> u64 {
    let value;
    // SAFETY: an aligned `mov` is an atomic load. One block, so that no other load goes untracked.
    unsafe {
        asm!(
            "xsusldtrk",
            "mov {value}, qword ptr [{word}]",
            "xresldtrk",
            word = in(reg) word,
            value = lateout(reg) value,
            options(nostack),
        );
    }
    value
}

pub(super) unsafe fn add_direct(_: &AtomicU64, _: u64) {
    unreachable!("RTM keeps every store transactional")
}

/// # Safety
/// `address` is readable.
#[cfg(target_os = "linux")]
pub(super) unsafe fn touch(address: usize) {
    // SAFETY: the caller's promise.
    unsafe { asm!("cmp byte ptr [{}], 0", in(reg) address, options(nostack)) };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn features_tell_a_missing_rtm_from_one_that_is_switched_off() {
        let untracked_loads = |ebx, edx| decode_features(ebx, edx).map(DirectAccess::loads);
        assert_eq!(untracked_loads(0x800, 0), Ok(false));
        assert_eq!(untracked_loads(0x800, 0x1_0000), Ok(true));
        assert_eq!(untracked_loads(0, 0), Err(Absence::NoInstructions));
        assert_eq!(untracked_loads(0, 0x1_0000), Err(Absence::SwitchedOff));
        assert_eq!(untracked_loads(0x800, 0x800), Err(Absence::SwitchedOff));
    }

    #[test]
    fn status_words_decode() {
        assert_eq!(decode(0), Abort::Other);
        assert_eq!(decode(0b110), Abort::Conflict);
        assert_eq!(decode(0b1000), Abort::Capacity);
        assert_eq!(decode(0x0100_0001), Abort::Explicit(Reason::Busy));
        assert_eq!(decode(0x0200_0021), Abort::Explicit(Reason::NeedsSoftware));
        assert_eq!(decode(0x0300_0001), Abort::Explicit(Reason::Priority));
        assert_eq!(decode(0xff00_0001), Abort::Other);
    }
}
