//! Hardware transactions, behind one interface.
//!
//! An abort restores every register and all memory, stack included, and makes the instruction
//! that began the transaction report the cause. To the program, the attempt never ran.

#[cfg(all(target_arch = "powerpc64", target_os = "linux", not(miri)))]
#[path = "power8.rs"]
mod native;
#[cfg(all(target_arch = "x86_64", not(miri)))]
#[path = "rtm.rs"]
mod native;
#[cfg(any(
    miri,
    not(any(target_arch = "x86_64", all(target_arch = "powerpc64", target_os = "linux")))
))]
#[path = "absent.rs"]
mod native;

mod absence;

pub(crate) use absence::Absence;

use crate::testing::Cause;
use crate::testing::model::{self, IsModel};
use crate::word::Meta;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

/// The kind of hardware transactions that this target can have.
pub(crate) const NATIVE: Htm = native::KIND;

/// Whether it can have any.
pub(crate) const POSSIBLE: bool = !matches!(NATIVE, Htm::Off);

/// The smallest page of any CPU that has them.
pub(crate) const PAGE: usize = 4096;

/// Has the kernel map the page of `address`. The load is in assembly, since the byte may belong to
/// no Rust object: it may be code, or a gap that a sanitizer watches.
///
/// # Safety
/// `address` is readable.
#[cfg(all(target_os = "linux", not(miri)))]
pub(crate) unsafe fn touch(address: usize) {
    // SAFETY: the caller's promise.
    unsafe { native::touch(address) }
}

/// A kind of hardware transactional memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Htm {
    /// None: every transaction runs in software.
    Off,
    /// Intel's Restricted Transactional Memory.
    Rtm,
    /// The transactional memory of POWER8 and POWER9.
    Power8,
    /// A slow simulation for tests, on any CPU. It needs the cargo feature `model`.
    Model,
}

/// Why the runtime aborts a hardware transaction of its own accord.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A software commit holds a lock; it will soon be free.
    Busy = 1,
    /// Only software can do this: roll back in part, block, or run irrevocably.
    NeedsSoftware = 2,
    /// It would write while another transaction has priority.
    Priority = 3,
}

/// Why a hardware transaction did not commit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Abort {
    Explicit(Reason),
    /// Contention, or anything else that the CPU says may pass.
    Conflict,
    Capacity,
    /// A system call, a page fault, an interrupt, or no cause given.
    Other,
}

impl Abort {
    /// The abort for an explicit code, which foreign code such as lock elision may have chosen.
    fn explicit(code: u8) -> Self {
        [Reason::Busy, Reason::NeedsSoftware, Reason::Priority]
            .into_iter()
            .find(|&reason| reason as u8 == code)
            .map_or(Self::Other, Self::Explicit)
    }
}

impl From<Cause> for Abort {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Explicit(code) => Self::explicit(code),
            Cause::Conflict => Self::Conflict,
            Cause::Capacity => Self::Capacity,
            Cause::Injected => Self::Other,
            Cause::Abandoned => Self::Explicit(Reason::NeedsSoftware),
        }
    }
}

/// What a transaction can do outside its tracking set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "each back end has only some")]
pub(crate) enum DirectAccess {
    None,
    Loads,
    LoadsAndStores,
    /// Either, but each would trap to a hypervisor, and so is tracked after all.
    Trapping,
}

impl DirectAccess {
    #[inline(always)]
    pub(crate) fn loads(self) -> bool {
        self != Self::None
    }

    #[inline(always)]
    pub(crate) fn stores(self) -> bool {
        matches!(self, Self::LoadsAndStores | Self::Trapping)
    }

    #[inline(always)]
    fn is_tracked_after_all(self) -> bool {
        native::KIND == Htm::Power8 && self == Self::Trapping
    }
}

/// Proof that the CPU has hardware transactions, or that the model stands in for them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Backend {
    direct: DirectAccess,
    modelled: IsModel,
}

impl Backend {
    pub(crate) const MODEL: Self =
        Self { direct: DirectAccess::LoadsAndStores, modelled: IsModel::new(true) };

    fn native(direct: DirectAccess) -> Self {
        Self { direct, modelled: IsModel::new(false) }
    }

    /// The CPU's back end, if it advertises one and an empty transaction commits on it.
    pub(crate) fn probe() -> Result<Self, Absence> {
        // Microcode, hypervisors and POWER10 can advertise transactions that never commit.
        const PROBES: usize = 1000;
        let backend = Self::native(native::advertised()?);
        let commits = (0..PROBES).any(|_| backend.transact(|| ()).is_ok());
        if commits { Ok(backend) } else { Err(Absence::NeverCommits) }
    }

    #[inline(always)]
    pub(crate) fn is_model(self) -> bool {
        self.modelled.get()
    }

    pub(crate) fn kind(self) -> Htm {
        if self.is_model() { Htm::Model } else { native::KIND }
    }

    pub(crate) fn direct_access(self) -> DirectAccess {
        self.direct
    }

    /// Runs `body` as one hardware transaction. If it unwinds, the transaction aborts.
    #[inline(always)]
    pub(crate) fn transact<R>(self, body: impl FnOnce() -> R) -> Result<R, Abort> {
        struct AbortOnUnwind;
        impl Drop for AbortOnUnwind {
            fn drop(&mut self) {
                // SAFETY: one exists only while a transaction runs.
                unsafe { native::abort(Reason::NeedsSoftware) };
            }
        }

        assert!(!self.is_model(), "the driver runs the model's attempts");
        // SAFETY: `self` proves that the instructions exist.
        unsafe { native::begin() }?;
        let guard = AbortOnUnwind;
        let result = body();
        std::mem::forget(guard);
        // SAFETY: the transaction begun above is still running, or we would not be here.
        unsafe { native::commit() };
        Ok(result)
    }

    /// Aborts the running hardware transaction.
    #[cold]
    pub(crate) fn abort(self, reason: Reason) -> ! {
        if self.is_model() {
            model::abort(reason as u8);
        }
        // SAFETY: `self` proves that the instruction exists; outside a transaction it does nothing.
        unsafe { native::abort(reason) };
        unreachable!("no hardware transaction is running")
    }

    /// Loads `meta` without adding it to the running transaction's tracking set.
    #[inline(always)]
    pub(crate) fn load_direct(self, meta: &Meta) -> u64 {
        assert!(self.direct.loads());
        if self.is_model() {
            return model::load_directly(meta.raw());
        }
        if self.direct.is_tracked_after_all() {
            // Acquire: as strong as the direct load.
            return meta.raw().load(Acquire);
        }
        // SAFETY: the CPU supports it, and only a fast path calls this.
        unsafe { native::load_direct(meta.raw()) }
    }

    /// Adds to `meta` at once and for good, whether or not the running transaction commits.
    #[inline(always)]
    pub(crate) fn add_direct(self, meta: &Meta, amount: u64) {
        assert!(self.direct.stores());
        if self.is_model() {
            return model::add_directly(meta.raw(), amount);
        }
        if self.direct.is_tracked_after_all() {
            // Relaxed: the commit publishes it with the other stores.
            return meta.raw().store(meta.raw().load(Relaxed).wrapping_add(amount), Relaxed);
        }
        // SAFETY: the CPU supports it, and only a fast path calls this.
        unsafe { native::add_direct(meta.raw(), amount) }
    }
}
