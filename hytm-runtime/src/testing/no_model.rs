//! What a normal build has in place of the HTM model and its fibers.

use super::{AtomicPtr, AtomicU64, Cause};
pub(crate) use std::{hint::spin_loop, thread::yield_now, thread_local};

pub(crate) type DataWord = AtomicPtr<()>;
pub(crate) type MetaWord = AtomicU64;

#[inline(always)]
pub(crate) fn address_of(word: &DataWord) -> usize {
    std::ptr::from_ref(word).addr()
}

#[inline(always)]
pub(crate) fn is_fiber() -> bool {
    false
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Profile;

impl std::str::FromStr for Profile {
    type Err = String;

    fn from_str(_: &str) -> Result<Self, String> {
        absent()
    }
}

/// Whether a back end is the model. It never is, so this takes no room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IsModel;

impl IsModel {
    pub(crate) const fn new(_: bool) -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn get(self) -> bool {
        false
    }
}

#[inline(always)]
pub(crate) fn line_bits() -> Option<u32> {
    None
}

fn absent() -> ! {
    unreachable!("this build has no HTM model")
}

pub(crate) fn switch_on(_: Profile) {
    absent()
}

pub(crate) fn is_slow_path_only() -> bool {
    absent()
}

pub(crate) fn begin() {
    absent()
}

pub(crate) fn load_directly(_: &AtomicU64) -> u64 {
    absent()
}

pub(crate) fn add_directly(_: &AtomicU64, _: u64) {
    absent()
}

pub(crate) fn abort(_: u8) -> ! {
    absent()
}

/// # Safety
/// As for the model's.
pub(crate) unsafe fn commit() -> Result<(), Cause> {
    absent()
}

pub(crate) fn abandon() -> Cause {
    absent()
}
