//! POWER8 transactional memory. No block here says `nomem`: the compiler must not move accesses
//! across them.
//!
//! Stores made while suspended survive an abort, a register spill included, so each suspended
//! region is a single block.

use super::{Abort, Absence, DirectAccess, Htm, Reason};
use crate::sync::AtomicU64;
use std::arch::asm;
use std::ffi::{CStr, c_char, c_ulong};

pub(super) const KIND: Htm = Htm::Power8;

/// A bit of TEXASR, numbered from the highest as in the architecture manual.
const fn bit(number: u32) -> u64 {
    1 << (63 - number)
}

const PERSISTENT: u64 = bit(7);
const FOOTPRINT: u64 = bit(10);
const EXPLICIT: u64 = bit(31);

pub(super) fn advertised() -> Result<DirectAccess, Absence> {
    const AT_BASE_PLATFORM: c_ulong = 24;
    const AT_HWCAP2: c_ulong = 26;
    unsafe extern "C" {
        safe fn getauxval(key: c_ulong) -> c_ulong;
    }
    let name = std::ptr::with_exposed_provenance::<c_char>(getauxval(AT_BASE_PLATFORM) as usize);
    // SAFETY: the kernel put this string on the first stack, which lasts as long as the process.
    let real_cpu = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) });
    decode_capabilities(getauxval(AT_HWCAP2), real_cpu)
}

/// `real_cpu` shows a POWER9 even where a guest runs it as a POWER8.
fn decode_capabilities(hwcap2: c_ulong, real_cpu: Option<&CStr>) -> Result<DirectAccess, Absence> {
    const SINCE_POWER8: c_ulong = 0x8000_0000;
    const HTM: c_ulong = 0x4000_0000;
    const SYSTEM_CALLS_ABORT: c_ulong = 0x0100_0000;
    const SINCE_POWER9: c_ulong = 0x0080_0000;
    const HTM_WITHOUT_SUSPEND: c_ulong = 0x0008_0000;
    const SINCE_POWER10: c_ulong = 0x0004_0000;
    let has = |features| hwcap2 & features != 0;
    if has(HTM | HTM_WITHOUT_SUSPEND) && has(SYSTEM_CALLS_ABORT) {
        Ok(if has(HTM_WITHOUT_SUSPEND) {
            DirectAccess::None
        } else if has(SINCE_POWER9) || real_cpu.is_some_and(|cpu| cpu != c"power8") {
            // A POWER9 cannot suspend by itself: where it seems to, its hypervisor does the work.
            DirectAccess::Trapping
        } else {
            DirectAccess::LoadsAndStores
        })
    } else if has(SINCE_POWER8) && !has(SINCE_POWER10) {
        Err(Absence::SwitchedOff)
    } else {
        Err(Absence::NoInstructions)
    }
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
    // The kernel sets the explicit bit too, with codes of its own, as when it switches threads.
    match Abort::explicit(texasr.to_be_bytes()[0] >> 1) {
        ours @ Abort::Explicit(_) if texasr & EXPLICIT != 0 => ours,
        _ if texasr & PERSISTENT == 0 => Abort::Conflict,
        _ if texasr & FOOTPRINT != 0 => Abort::Capacity,
        _ => Abort::Other,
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

/// # Safety
/// `address` is readable.
pub(super) unsafe fn touch(address: usize) {
    // SAFETY: the caller's promise.
    unsafe { asm!("lbz {0}, 0({0})", inout(reg_nonzero) address => _, options(nostack)) };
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
    fn a_failure_that_is_not_persistent_is_worth_retrying() {
        let (thread_switch, system_call) = (EXPLICIT | 0xde << 56, EXPLICIT | 0xd9 << 56);
        let implementation_specific = bit(15);
        for passing in [thread_switch, implementation_specific, FOOTPRINT] {
            assert_eq!(decode(passing), Abort::Conflict);
        }
        assert_eq!(decode(system_call), Abort::Other);
    }

    #[test]
    fn capabilities_decode() {
        use DirectAccess::{LoadsAndStores, Trapping};
        assert_eq!(decode_capabilities(0, None), Err(Absence::NoInstructions));
        assert_eq!(decode_capabilities(0x8084_0000, None), Err(Absence::NoInstructions));
        assert_eq!(decode_capabilities(0xc000_0000, None), Err(Absence::SwitchedOff));
        assert_eq!(decode_capabilities(0xc100_0000, Some(c"power8")), Ok(LoadsAndStores));
        assert_eq!(decode_capabilities(0xc100_0000, Some(c"power9")), Ok(Trapping));
        assert_eq!(decode_capabilities(0xc180_0000, None), Ok(Trapping));
        assert_eq!(decode_capabilities(0x8188_0000, Some(c"power9")), Ok(DirectAccess::None));
    }

    /// Suspending outside a transaction would be an illegal instruction.
    #[test]
    fn direct_accesses_do_not_suspend_where_that_traps() {
        let guest = Backend::native(DirectAccess::Trapping);
        let word = crate::word::Meta::zero();
        guest.add_direct(&word, 2);
        assert_eq!(guest.load_direct(&word), 2);
    }

    /// Emulators run `tbegin.` without advertising it, and always fail it.
    #[test]
    fn a_forced_begin_fails_and_falls_back() {
        if std::env::var_os("HYTM_TEST_FORCE_TBEGIN").is_none() {
            return eprintln!("skipped: set HYTM_TEST_FORCE_TBEGIN=1 under qemu");
        }
        let forced = Backend::native(DirectAccess::None);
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
