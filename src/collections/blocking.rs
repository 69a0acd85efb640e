//! The ways to wait for an element of a queue that cannot be closed.

/// Builds them from `try_pop`.
macro_rules! blocking_pops {
    () => {
        /// As [`try_pop`](Self::try_pop), but waits for an element with [`retry`](crate::retry).
        #[cfg(panic = "unwind")]
        #[crate::atomic]
        pub fn pop(&self) -> T {
            self.try_pop().unwrap_or_else(|| crate::retry())
        }

        /// As [`pop`](Self::pop), but gives up at `deadline`.
        #[cfg(panic = "unwind")]
        #[crate::atomic]
        pub fn pop_until(&self, deadline: std::time::Instant) -> Option<T> {
            self.try_pop().or_else(|| {
                crate::retry_until(deadline);
                None
            })
        }

        /// As [`pop`](Self::pop), but suspends the task. Dropping the future loses no element.
        #[cfg(panic = "unwind")]
        #[crate::atomic]
        pub async fn pop_async(&self) -> T {
            self.pop()
        }
    };
}
pub(super) use blocking_pops;
