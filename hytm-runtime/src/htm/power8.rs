//! POWER8 transactional memory. No block here says `nomem`: the compiler must not move accesses
//! across them.
//!
//! Stores made while suspended survive an abort, a register spill included, so each suspended
//! region is a single block.

use super::{Abort, DirectAccess, Htm, Reason};
use crate::sync::AtomicU64;
use std::arch::asm;
use std::ffi::c_ulong;

pub(super) const KIND: Htm = Htm::Power8;

/// A bit of TEXASR, numbered from the highest as in the architecture manual.
const fn bit(number: u32) -> u64 {
    1 << (63 - number)
}

const PERSISTENT: u64 = bit(7);
const FOOTPRINT: u64 = bit(10);
const CONFLICTS: u64 = bit(11) | bit(12) | bit(13) | bit(14);
const EXPLICIT: u64 = bit(31);

pub(super) fn advertised() -> Option<DirectAccess> {
    const AT_HWCAP2: c_ulong = 26;
    unsafe extern "C" {
        safe fn getauxval(key: c_ulong) -> c_ulong;
    }
    decode_capabilities(getauxval(AT_HWCAP2))
}

fn decode_capabilities(hwcap2: c_ulong) -> Option<DirectAccess> {
    const HTM: c_ulong = 0x4000_0000;
    const SYSTEM_CALLS_ABORT: c_ulong = 0x0100_0000;
    const HTM_WITHOUT_SUSPEND: c_ulong = 0x0008_0000;
    let suspends = hwcap2 & HTM_WITHOUT_SUSPEND == 0;
    (hwcap2 & (HTM | HTM_WITHOUT_SUSPEND) != 0 && hwcap2 & SYSTEM_CALLS_ABORT != 0)
        .then_some(DirectAccess { loads: suspends, stores: suspends })
}

/// # Safety
/// The CPU implements `tbegin.`.
#[inline(always)]
pub(super) unsafe fn begin() -> Result<(), Abort> {
    let (failed, texasr): (u64, u64);
    // SAFETY: a failure resumes after `tbegin.` with everything but CR0 as it was on entry.
    unsafe {
        asm!(
            "tbegin. 0",
            "bne+ 0, 2f",
            "mfspr {texasr}, 130",
            "li {failed}, 1",
            "2:",
            failed = inout(reg) 0u64 => failed,
            texasr = inout(reg) 0u64 => texasr,
            out("cr0") _,
            options(nostack),
        );
    }
    if failed == 0 { Ok(()) } else { Err(decode(texasr)) }
}

fn decode(texasr: u64) -> Abort {
    if texasr & EXPLICIT != 0 {
        Abort::explicit(texasr.to_be_bytes()[0] >> 1)
    } else if texasr & FOOTPRINT != 0 {
        Abort::Capacity
    } else if texasr & CONFLICTS != 0 && texasr & PERSISTENT == 0 {
        Abort::Conflict
    } else {
        Abort::Other
    }
}

/// # Safety
/// A transaction is running.
#[inline(always)]
pub(super) unsafe fn commit() {
    // SAFETY: the caller's promise.
    unsafe { asm!("tend. 0", out("cr0") _, options(nostack)) };
}

/// # Safety
/// The CPU implements `tabort.`.
pub(super) unsafe fn abort(reason: Reason) {
    // The code's lowest bit lands on TEXASR's persistent bit.
    let code = (reason as u64) << 1;
    // SAFETY: the caller's promise. `tabort. 0` would mean code zero, hence `reg_nonzero`.
    unsafe { asm!("tabort. {}", in(reg_nonzero) code, out("cr0") _, options(nostack)) };
}

/// # Safety
/// A transaction is running, and the CPU can suspend it.
#[inline(always)]
pub(super) unsafe fn load_direct(word: &AtomicU64) -> u64 {
    let value;
    // SAFETY: an aligned `ld` is an atomic load. `lwsync` keeps it after the tracked loads.
    unsafe {
        asm!(
            "tsuspend.",
            "lwsync",
            "ld {value}, 0({word})",
            "tresume.",
            word = in(reg_nonzero) word,
            value = lateout(reg) value,
            out("cr0") _,
            options(nostack),
        );
    }
    value
}

/// # Safety
/// A transaction is running, and the CPU can suspend it.
#[inline(always)]
pub(super) unsafe fn add_direct(word: &AtomicU64, amount: u64) {
    // SAFETY: an atomic addition. `sync` keeps it after the tracked stores.
    unsafe {
        asm!(
            "tsuspend.",
            "sync",
            "2:",
            "ldarx {sum}, 0, {word}",
            "add {sum}, {sum}, {amount}",
            "stdcx. {sum}, 0, {word}",
            "bne- 0, 2b",
            "tresume.",
            word = in(reg) word,
            amount = in(reg) amount,
            sum = out(reg) _,
            out("cr0") _,
            options(nostack),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::htm::Backend;

    #[test]
    fn texasr_decodes() {
        assert_eq!(decode(EXPLICIT | 2 << 56), Abort::Explicit(Reason::Busy));
        assert_eq!(decode(EXPLICIT | 4 << 56), Abort::Explicit(Reason::NeedsSoftware));
        assert_eq!(decode(FOOTPRINT | PERSISTENT), Abort::Capacity);
        assert_eq!(decode(bit(13)), Abort::Conflict);
        assert_eq!(decode(PERSISTENT), Abort::Other);
    }

    #[test]
    fn capabilities_decode() {
        let direct = |both| Some(DirectAccess { loads: both, stores: both });
        assert_eq!(decode_capabilities(0x4000_0000), None);
        assert_eq!(decode_capabilities(0x4100_0000), direct(true));
        assert_eq!(decode_capabilities(0x0108_0000), direct(false));
    }

    /// Emulators run `tbegin.` without advertising it, and always fail it.
    #[test]
    fn a_forced_begin_fails_and_falls_back() {
        if std::env::var_os("HYTM_TEST_FORCE_TBEGIN").is_none() {
            return eprintln!("skipped: set HYTM_TEST_FORCE_TBEGIN=1 under qemu");
        }
        let forced = Backend::native(DirectAccess::default());
        assert_eq!(forced.transact(|| ()), Err(Abort::Other));

        crate::config::force_backend(forced);
        let number = crate::TVar::new(1);
        number.store(2);
        assert_eq!(number.load(), 2);
        let stats = crate::stats();
        assert_eq!(stats.hardware_commits, 0);
        assert!(stats.hardware_other_aborts > 0 && stats.software_commits >= 2);
    }
}
