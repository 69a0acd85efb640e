//! The two kinds of shared word that transactions touch: data and metadata.
//!
//! Every such access goes through these types, which is where the HTM model listens in.

use crate::sync::AtomicU64;
use crate::testing::model::{self, DataWord, MetaWord};
use std::hash::{BuildHasherDefault, Hasher};
use std::ptr;
use std::sync::atomic::Ordering;

/// One word of an encoded value. A pointer type, so that pointers keep their provenance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Word(*mut ());

// SAFETY: a word is plain data; whoever dereferences it proves that separately.
unsafe impl Send for Word {}
// SAFETY: as for `Send`.
unsafe impl Sync for Word {}

impl Word {
    #[inline(always)]
    pub(crate) const fn from_bits(bits: usize) -> Self {
        Self(ptr::without_provenance_mut(bits))
    }

    #[inline(always)]
    pub(crate) fn from_ptr<T>(pointer: *mut T) -> Self {
        Self(pointer.cast())
    }

    #[inline(always)]
    pub(crate) fn bits(self) -> usize {
        self.0.addr()
    }

    #[inline(always)]
    pub(crate) fn as_ptr<T>(self) -> *mut T {
        self.0.cast()
    }
}

/// The number of the cache line that has an [`Atom::address`].
#[inline(always)]
pub(crate) fn line_of(address: usize) -> usize {
    address >> model::line_bits().unwrap_or(if cfg!(target_arch = "powerpc64") { 7 } else { 6 })
}

/// Hashes an [`Atom::address`] into `bits` bits. Neighbouring words stay neighbours, which keeps a
/// table as cache-friendly as the data it describes, while distant regions land at unrelated offsets.
#[inline(always)]
pub(crate) fn slot_of(address: usize, bits: u32) -> usize {
    let word = address / size_of::<Word>();
    word.wrapping_add((word >> bits).wrapping_mul(0x9E37_79B1)) & ((1 << bits) - 1)
}

/// Addresses are not an attacker's to choose, and std's hasher would be most of a look-up.
#[derive(Debug, Default)]
pub(crate) struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(self.0 as usize ^ usize::from(byte)));
    }

    fn write_usize(&mut self, address: usize) {
        self.0 = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub(crate) type ByAddress = BuildHasherDefault<AddressHasher>;

/// Starts to load the cache line of `byte`, where stable Rust can.
#[inline(always)]
pub(crate) fn prefetch(byte: *const u8) {
    cfg_select! {
        target_arch = "x86_64" => {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: every x86-64 has SSE, and a prefetch cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(byte.cast()) }
        }
        _ => _ = byte,
    }
}

/// One word of a cell.
#[derive(Debug)]
#[repr(transparent)]
pub struct Atom(DataWord);

impl Atom {
    #[inline(always)]
    pub(crate) fn new(word: Word) -> Self {
        Self(DataWord::new(word.0))
    }

    /// Identifies this word while it lives. Neighbours in memory are `size_of::<Word>()` apart.
    #[inline(always)]
    pub(crate) fn address(&self) -> usize {
        model::address_of(&self.0)
    }

    #[inline(always)]
    pub(crate) fn load(&self, order: Ordering) -> Word {
        Word(self.0.load(order))
    }

    #[inline(always)]
    pub(crate) fn store(&self, word: Word, order: Ordering) {
        self.0.store(word.0, order);
    }
}

/// A lock, clock or counter that hardware transactions may access. It has 64 bits on every
/// target, so that it never wraps.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct Meta(MetaWord);

impl Meta {
    pub(crate) const fn zero() -> Self {
        Self(MetaWord::new(0))
    }

    #[inline(always)]
    pub(crate) fn load(&self, order: Ordering) -> u64 {
        self.0.load(order)
    }

    #[inline(always)]
    pub(crate) fn store(&self, value: u64, order: Ordering) {
        self.0.store(value, order);
    }

    #[inline(always)]
    pub(crate) fn fetch_add(&self, amount: u64, order: Ordering) -> u64 {
        self.0.fetch_add(amount, order)
    }

    #[inline(always)]
    pub(crate) fn fetch_sub(&self, amount: u64, order: Ordering) -> u64 {
        self.fetch_add(amount.wrapping_neg(), order)
    }

    /// Compare-and-swap. `order` applies on success; a failure orders nothing.
    #[inline(always)]
    pub(crate) fn replace_if(&self, current: u64, new: u64, order: Ordering) -> bool {
        self.0.compare_exchange(current, new, order, Ordering::Relaxed).is_ok()
    }

    /// Makes it at least `value`.
    pub(crate) fn raise_to(&self, value: u64, order: Ordering) {
        loop {
            // Relaxed: only the store is to be ordered.
            let current = self.load(Ordering::Relaxed);
            if current >= value || self.replace_if(current, value, order) {
                return;
            }
        }
    }

    /// Adds inside a hardware transaction, whose isolation makes a locked instruction needless.
    #[inline(always)]
    pub(crate) fn add_in_hardware(&self, amount: u64) {
        // Relaxed: the hardware commit publishes all of its stores at once.
        self.store(self.load(Ordering::Relaxed) + amount, Ordering::Relaxed);
    }

    /// The word itself, for a back end's untracked accesses.
    #[inline(always)]
    pub(crate) fn raw(&self) -> &AtomicU64 {
        &self.0
    }
}
