//! What tests, simulators and checkers see of the HTM model.

pub use crate::testing::events::{Event, listen};
pub use crate::testing::fibers::{FIBERS, switch_to};
pub use crate::testing::model::{Profile, in_hardware, on_slow_path};
pub use crate::testing::primitive::Primitive;

/// Running the runtime under a model checker.
#[cfg(hytm_check)]
pub mod checked {
    pub use crate::testing::Safeguard;
    pub use crate::testing::checked::{
        Engine, Execution, Layout, Slot, as_if_unwinding, declare_read_only, wait_until,
    };
    pub use crate::wait::patrol;

    use super::switch_to;
    use crate::driver::current::{end_thread, with_context};
    use crate::reclaim::registry;
    use crate::testing::checked::{during, unobserved};

    /// Runs `program` on a runtime that has never been used.
    ///
    /// # Safety
    /// Nothing of hytm's outlives `program` or leaves this thread. Modelled attempts are not pinned
    /// here, so a body must not use a view after a step that may have invalidated its attempt.
    pub unsafe fn execute<R>(execution: Execution, program: impl FnOnce() -> R) -> R {
        let fibers = || (0..=execution.threads).rev();
        let on_each_fiber = |action: fn()| {
            for fiber in fibers() {
                // SAFETY: none of the fibers is running.
                unsafe { switch_to(fiber) };
                unobserved(action);
            }
        };
        let with_threads = || {
            // The registry is made of `OnceLock`s, which no engine sees, so it is complete beforehand.
            on_each_fiber(|| with_context(|_| ()));
            if execution.is_warm {
                on_each_fiber(|| with_context(|cx| cx.logs().reads.make_room()));
            }
            let records: Vec<_> = registry::records().collect();
            for (fiber, record) in fibers().zip(&records) {
                if execution.dormant & 1 << fiber == 0 {
                    unobserved(|| record.wake());
                }
            }
            let result = program();
            on_each_fiber(end_thread);
            for record in registry::records().collect::<Vec<_>>() {
                // SAFETY: records are leaked boxes, and their contexts have ended.
                drop(unsafe { Box::from_raw(std::ptr::from_ref(record).cast_mut()) });
            }
            result
        };
        // SAFETY: the caller's promise.
        unsafe { during(execution, with_threads) }
    }
}
