//! Atomics whose every operation is an engine's to schedule and to answer.

use super::execution;
use crate::testing::primitive::Primitive;
use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::Ordering::{self, Relaxed};

/// A model checker, as the runtime sees it. Any method may run other fibers before it returns.
pub trait Engine {
    /// Applies `primitive` to an atomic, and returns the value that it found.
    fn apply(&self, atomic: &Slot, primitive: Primitive, order: Ordering) -> u64;

    /// A fence.
    fn fence(&self, order: Ordering);

    /// A barrier that orders only towards a heavy one.
    fn light_barrier(&self);

    /// A barrier that orders towards every light one.
    fn heavy_barrier(&self);

    /// Comes before a step that uses these objects. `true` marks those that it may change.
    fn step(&self, footprint: Vec<(usize, bool)>);

    /// A wait loop is about to test its condition for the first time.
    fn begin_wait(&self);

    /// The condition failed, and will until another thread changes something that it read.
    fn keep_waiting(&self);
}

/// The storage of one atomic.
#[derive(Debug, Default)]
pub struct Slot {
    value: std::sync::atomic::AtomicU64,
    /// For an engine that keeps the values itself. It starts at zero.
    pub tag: std::sync::atomic::AtomicUsize,
}

impl Slot {
    /// Applies `primitive` to the slot's own value, and returns what that was.
    pub fn apply(&self, primitive: Primitive) -> u64 {
        let old = self.value.load(Relaxed);
        self.value.store(primitive.outcome(old).unwrap_or(old), Relaxed);
        old
    }
}

std::thread_local! {
    static OBSERVED: Cell<bool> = const { Cell::new(true) };
}

/// Runs `work` with atomics that the engine does not hear of.
pub(crate) fn unobserved<R>(work: impl FnOnce() -> R) -> R {
    OBSERVED.set(false);
    let result = work();
    OBSERVED.set(true);
    result
}

pub(crate) fn indivisibly<R>(
    footprint: impl FnOnce() -> Vec<(usize, bool)>,
    step: impl FnOnce() -> R,
) -> R {
    execution().engine.step(footprint());
    unobserved(step)
}

pub(crate) fn fence(order: Ordering) {
    if OBSERVED.get() {
        execution().engine.fence(order);
    }
}

pub(crate) fn light_barrier() {
    execution().engine.light_barrier();
}

pub(crate) fn heavy_barrier() {
    execution().engine.heavy_barrier();
}

/// What an atomic can hold.
pub(crate) trait Bits: Copy + PartialEq {
    fn into_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

#[derive(Debug, Default)]
pub(crate) struct Atomic<T>(Slot, PhantomData<fn(T) -> T>);

pub(crate) type AtomicBool = Atomic<bool>;
pub(crate) type AtomicU32 = Atomic<u32>;
pub(crate) type AtomicU64 = Atomic<u64>;
pub(crate) type AtomicUsize = Atomic<usize>;
pub(crate) type AtomicPtr<T> = Atomic<*mut T>;

impl<T> Atomic<T> {
    const fn holding(bits: u64) -> Self {
        use std::sync::atomic::{AtomicU64, AtomicUsize};
        Self(Slot { value: AtomicU64::new(bits), tag: AtomicUsize::new(0) }, PhantomData)
    }
}

impl<T: Bits> Atomic<T> {
    fn apply(&self, primitive: Primitive, order: Ordering) -> T {
        T::from_bits(match OBSERVED.get() {
            true => execution().engine.apply(&self.0, primitive, order),
            false => self.0.apply(primitive),
        })
    }

    pub(crate) fn load(&self, order: Ordering) -> T {
        self.apply(Primitive::Load, order)
    }

    pub(crate) fn store(&self, value: T, order: Ordering) {
        self.apply(Primitive::Store(value.into_bits()), order);
    }

    pub(crate) fn fetch_add(&self, amount: T, order: Ordering) -> T {
        self.apply(Primitive::Add(amount.into_bits()), order)
    }

    pub(crate) fn fetch_sub(&self, amount: T, order: Ordering) -> T {
        self.apply(Primitive::Add(amount.into_bits().wrapping_neg()), order)
    }

    /// A failure is always `Relaxed`, which is never stronger than what was asked for.
    pub(crate) fn compare_exchange(
        &self,
        current: T,
        new: T,
        order: Ordering,
        _: Ordering,
    ) -> Result<T, T> {
        let primitive = Primitive::ReplaceIf { current: current.into_bits(), new: new.into_bits() };
        let old = self.apply(primitive, order);
        if old == current { Ok(old) } else { Err(old) }
    }

    pub(crate) fn fetch_update(
        &self,
        set: Ordering,
        fetch: Ordering,
        mut change: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        let mut old = self.load(fetch);
        loop {
            match self.compare_exchange(old, change(old).ok_or(old)?, set, fetch) {
                Err(found) => old = found,
                done => return done,
            }
        }
    }
}

macro_rules! numbers {
    ($($ty:ty: $from_bits:expr;)*) => {$(
        impl Bits for $ty {
            fn into_bits(self) -> u64 {
                self as u64
            }

            fn from_bits(bits: u64) -> Self {
                $from_bits(bits)
            }
        }

        impl Atomic<$ty> {
            pub(crate) const fn new(value: $ty) -> Self {
                Self::holding(value as u64)
            }
        }
    )*};
}

numbers! {
    bool: |bits| bits != 0;
    u32: |bits| bits as u32;
    u64: u64::from;
    usize: |bits| bits as usize;
}

impl<T> Bits for *mut T {
    fn into_bits(self) -> u64 {
        self.expose_provenance() as u64
    }

    fn from_bits(bits: u64) -> Self {
        ptr::with_exposed_provenance_mut(bits as usize)
    }
}

impl<T> AtomicPtr<T> {
    pub(crate) fn new(pointer: *mut T) -> Self {
        Self::holding(pointer.into_bits())
    }
}
