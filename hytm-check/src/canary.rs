//! Values that report being used after their drop, or being dropped other than once.

use crate::engine::touch;
use hytm_runtime::{Boxed, collect};
use std::cell::{Cell, RefCell};

thread_local! {
    /// How often each canary of this execution has been dropped.
    static DROPS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    static USED_AFTER_DROP: Cell<bool> = const { Cell::new(false) };
}

pub struct Canary(usize);

/// Stands for a view of a canary, and may outlive it.
#[derive(Clone, Copy)]
pub struct Sighting(usize);

impl Canary {
    pub fn new() -> Boxed<Self> {
        Boxed(DROPS.with_borrow_mut(|drops| {
            drops.push(0);
            Self(drops.len() - 1)
        }))
    }

    pub fn sight(&self) -> Sighting {
        Sighting(self.0)
    }
}

impl Clone for Canary {
    fn clone(&self) -> Self {
        unreachable!("a canary is only viewed and moved")
    }
}

impl Drop for Canary {
    fn drop(&mut self) {
        touch(self.0, true);
        DROPS.with_borrow_mut(|drops| drops[self.0] += 1);
    }
}

impl Sighting {
    /// Lets other threads run, and then uses the view. If the canary is gone, `excuse` may unwind.
    pub fn use_later(self, excuse: impl FnOnce()) {
        touch(self.0, false);
        if DROPS.with_borrow(|drops| drops[self.0] > 0) {
            excuse();
            USED_AFTER_DROP.set(true);
        }
    }
}

/// Drops `owner`, which has the execution's last canaries, and says what went wrong.
pub fn judge<T>(owner: T) -> Result<(), String> {
    drop(owner);
    collect();
    match (USED_AFTER_DROP.take(), DROPS.take()) {
        (true, _) => Err("a live attempt used a value that had been dropped".to_owned()),
        (_, drops) if drops.iter().any(|&count| count != 1) => Err(format!("drops: {drops:?}")),
        _ => Ok(()),
    }
}
