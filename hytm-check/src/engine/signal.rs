//! A flag by which the threads of a scenario wait for each other.

use super::ENGINE;
use hytm_runtime::model::Primitive;
use hytm_runtime::model::checked::{Slot, wait_until};
use std::sync::atomic::Ordering::{Acquire, Release};

#[derive(Default)]
pub struct Signal(Slot);

impl Signal {
    pub fn raise(&self) {
        ENGINE.get().expect("in an execution").apply(&self.0, Primitive::Store(1), Release);
    }

    /// If nobody raises it, the engine reports a deadlock.
    pub fn wait(&self) {
        let engine = ENGINE.get().expect("in an execution");
        wait_until(|| engine.apply(&self.0, Primitive::Load, Acquire) == 1);
    }
}
