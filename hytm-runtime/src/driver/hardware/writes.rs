//! A write in hardware: a plain store, and whatever the algorithm and waiting threads need of it.

use crate::algorithms::{Busy, FastPath, SlowPath, with_algorithm};
use crate::driver::context::Context;
use crate::htm::Reason;
use crate::locks::gate::Attention;
use crate::log::history::Entry;
use crate::testing::Safeguard;
use crate::wait;
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::Relaxed;

/// What the writes of a hardware attempt have to do, besides storing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Duties {
    /// Nothing has been written yet.
    #[default]
    Unknown,
    None,
    Some {
        instrument: bool,
        wake: bool,
    },
}

#[inline(always)]
pub(in crate::driver) fn write(cx: &Context, atom: &Atom, value: Word) {
    let speculation = &cx.speculation;
    if !matches!(speculation.duties.get(), Duties::None) {
        prepare_write(cx, atom);
    }
    speculation.stores.set(speculation.stores.get().wrapping_add(1));
    // Relaxed: the hardware commit publishes all of its stores at once.
    atom.store(value, Relaxed);
}

#[inline(never)]
fn prepare_write(cx: &Context, atom: &Atom) {
    with_algorithm!(cx.speculation.algorithm.get(), A => do_duties::<A>(cx, atom))
        .unwrap_or_else(|Busy| cx.running_htm().abort(Reason::Busy));
}

/// Whether the attempt, which is about to write, is sure that no software transaction is running.
#[inline(never)]
pub(in crate::driver) fn excludes_software(cx: &Context) -> bool {
    // Under `tle` one that waits for a `Lazy` keeps its views without holding the lock.
    let counts_software = with_algorithm!(cx.speculation.algorithm.get(), A => {
        learn_duties::<A>(cx);
        A::COUNTED
    });
    counts_software && !matches!(cx.speculation.duties.get(), Duties::Some { instrument: true, .. })
}

#[inline(always)]
fn learn_duties<A: FastPath>(cx: &Context) {
    let speculation = &cx.speculation;
    if speculation.duties.get() == Duties::Unknown {
        // What is loaded here is tracked, so the answers hold until the transaction ends.
        let attention = Attention::load();
        if Safeguard::HardwareHeedsSnapshots
            .choose(attention.priority_or_snapshots(), attention.priority())
        {
            // Only a software commit keeps the old values that a snapshot needs.
            let reason =
                if attention.snapshots() { Reason::NeedsSoftware } else { Reason::Priority };
            cx.running_htm().abort(reason);
        }
        speculation.duties.set(
            match (A::instruments_writes(speculation.lane.get()), attention.waiters()) {
                (false, false) => Duties::None,
                (instrument, wake) => Duties::Some { instrument, wake },
            },
        );
    }
}

#[inline(always)]
fn do_duties<A: FastPath>(cx: &Context, atom: &Atom) -> Result<(), Busy> {
    learn_duties::<A>(cx);
    if let Duties::Some { instrument, wake } = cx.speculation.duties.get() {
        if instrument {
            A::write(atom)?;
        }
        if wake || A::LOGS_WRITES {
            // Relaxed: the hardware orders it.
            let old = if A::LOGS_WRITES { atom.load(Relaxed) } else { Word::from_bits(0) };
            cx.speculation.written.borrow_mut().push(Entry::write(atom.address(), old, 0));
        }
    }
    Ok(())
}

#[cold]
pub(super) fn wake_waiters(cx: &Context) {
    let mut tasks = Vec::new();
    wait::wake(cx.speculation.written.borrow().iter().map(Entry::address), &mut tasks);
    cx.wake_later(tasks);
}
