//! A by-value argument of a body that may run again.

use super::Tx;

/// `Clone`, with an error message that explains why it is needed.
#[diagnostic::on_unimplemented(
    message = "an atomic function may run more than once, so its `{Self}` argument must be `Clone`",
    label = "each attempt needs its own copy",
    note = "take it by reference, implement `Clone`, or use `#[atomic(irrevocable)]`"
)]
pub trait Repeatable: Sized {
    /// `clone()`.
    fn repeat(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Repeatable for T {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn repeat(&self) -> Self {
        self.clone()
    }
}

/// Holds an argument between attempts.
#[derive(Debug)]
pub struct Argument<T>(Option<T>);

impl<T> Argument<T> {
    /// Keeps `value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }

    /// The value itself if the body cannot run again, and otherwise a clone. A nested body is
    /// re-entered only by a new call, and a hardware abort puts the value back.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn for_attempt(&mut self, tx: Tx<'_>) -> T
    where
        T: Repeatable,
    {
        let value = if std::mem::needs_drop::<T>() && tx.runs_once() {
            self.0.take()
        } else {
            self.0.as_ref().map(T::repeat)
        };
        value.expect("an argument is only consumed by the last attempt")
    }

    /// For a type parameter, to which the compiler suggests adding the bound that it finds here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn clone_for_each_attempt(&mut self, tx: Tx<'_>) -> T
    where
        T: Clone, // An atomic function may run more than once. A reference will do as well.
    {
        self.for_attempt(tx)
    }
}
