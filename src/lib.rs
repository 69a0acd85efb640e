//! Hybrid transactional memory: put `#[atomic]` on an ordinary function and `#[derive(TVar)]` on an
//! ordinary struct.
//!
//! The function then runs as if no other thread existed, in a hardware transaction where the CPU
//! has them and in software elsewhere. The algorithms follow Brown and Ravi, "On the Cost of
//! Concurrency in Hybrid Transactional Memory".
//!
//! ```
//! use hytm::{TVar, atomic};
//!
//! #[atomic]
//! fn swap(a: &TVar<String>, b: &TVar<String>) {
//!     a.set(b.replace(a.cloned()));
//! }
//!
//! let (a, b) = (TVar::new("left".to_owned()), TVar::new("right".to_owned()));
//! swap(&a, &b);
//! assert_eq!(a.load(), "right");
//! ```
//!
//! | to | see |
//! |---|---|
//! | hold shared data | [`TVar`](struct@TVar), [`#[derive(TVar)]`](macro@TVar), [`TCell`], [`Value`], [`TData`], [`Lazy`], [`collections`] |
//! | run a transaction | [`#[atomic]`](macro@atomic), [`atomically!`] |
//! | wait, or have side effects | [`retry`], [`or_else`], [`retry_until`], [`sync`], [`on_commit`] |
//! | configure and observe | [`Config`], [`stats`] |
#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

// Lets the macros' `::hytm` paths resolve in this crate too.
extern crate self as hytm;

pub mod collections;
pub mod sync;

/// Makes a function one transaction: its cell accesses happen all at once or not at all.
///
/// Callers see the same signature. A call from inside a transaction nests in it. Returning `Err`
/// or panicking rolls back the function's own writes.
///
/// ```
/// use hytm::{TVar, atomic};
///
/// #[atomic]
/// fn transfer(from: &TVar<u32>, to: &TVar<u32>, amount: u32) -> Result<(), &'static str> {
///     *to += amount;
///     *from = from.get().checked_sub(amount).ok_or("overdrawn")?;
///     Ok(())
/// }
///
/// let (from, to) = (TVar::new(5), TVar::new(0));
/// assert_eq!(transfer(&from, &to, 9), Err("overdrawn"));
/// assert_eq!(to.load(), 0);
/// ```
///
/// The body may run more than once. So by-value arguments must be `Clone`, `&mut` ones are refused,
/// `&mut self` is only used as `&self`, and side effects belong in [`on_commit`]. On an `async fn`, [`retry`] suspends the task; the body
/// cannot `.await`.
///
/// On an `impl` block, it makes calls between that block's `#[atomic]` methods direct, and allows
/// helpers. The methods of a derived struct `Node` go in `impl NodeCells`, where its handles find them.
///
/// | option | meaning |
/// |---|---|
/// | `all` | On an `impl` block, makes every method that has a `self` atomic. |
/// | `keep_on_err` | Keeps the function's writes when it returns `Err`. |
/// | `helper` | A private method that only its atomic siblings call, as `self.f()`, `other.f()` or `Self::f()`. It is part of its caller, with no rollback of its own, and may take `&mut` and return views. |
/// | `irrevocable` | Runs exactly once, so it may do I/O and take any arguments. No other transaction commits a write meanwhile. Called from a transaction, it makes the rest of that one irrevocable too, restarting it first if need be. |
/// | `allow_side_effects` | Accepts `println!` and the like, which may then happen more than once. |
/// | `crate = path` | Where `hytm` is, if it was renamed or re-exported. |
pub use hytm_macros::atomic;

/// Lets a struct or enum live in a [`TVar`](struct@TVar).
///
/// For a struct `Node` it generates `NodeCells`, which `TVar<Node>` derefs to. That has the same
/// fields, each in a [`TCell`], so they are read, written and conflict separately.
///
/// ```
/// use hytm::{TVar, atomically};
///
/// #[derive(TVar)]
/// struct Node {
///     #[tvar(immutable)]
///     key: u64,
///     visits: u32,
///     #[tvar(each)]
///     marks: [bool; 4],
///     next: Option<TVar<Node>>,
/// }
///
/// let node = TVar::new(Node { key: 7, visits: 0, marks: [false; 4], next: None });
/// atomically! {
///     node.visits += 1;
///     node.marks[2] = true;
/// }
/// assert_eq!((node.key, node.visits.load(), node.marks[2].load()), (7, 1, true));
/// ```
///
/// An enum is stored whole, and must be `Clone`. A struct that is `Clone` is a [`Value`] too, and
/// is stored whole when it is inside another cell. A field that is one of the [`collections`] stays
/// plain, and one whose type is a parameter with the bound [`TData`] is boxed.
///
/// | option | on | meaning |
/// |---|---|---|
/// | `#[tvar(immutable)]` | a field | Keeps it plain: any `Send + Sync + 'static` type, free to read, never written. |
/// | `#[tvar(boxed)]` | a field | Admits any `Clone + Send + Sync + 'static` type. |
/// | `#[tvar(each)]` | a `[T; N]` or `Box<[T]>` field | Gives each element a cell of its own: `grid.points[i] = 1`. |
/// | `#[tvar(crate = path)]` | the type | Where `hytm` is, if it was renamed or re-exported. |
pub use hytm_macros::TVar;

pub use hytm_runtime::{
    Algorithm, Boxed, ByIdentity, Config, ConfigError, EditGuard, HotSpot, Htm, Lazy, Shared,
    Stats, TCell, TData, TVar, Transactional, Value, WeakTVar, algorithm, collect, htm, on_commit,
    or_else, retry, retry_until, stats,
};

/// Runs a block as one transaction, as [`#[atomic]`](macro@atomic) does a function.
///
/// Like a closure, the block is what `return` and `?` leave. It may run more than once, so it can
/// neither change nor move the variables around it. Start it with `#![allow_side_effects]` to
/// accept `println!` and the like, or with `#![keep_on_err]` to keep its writes when it gives `Err`.
///
/// ```
/// use hytm::{TVar, atomically};
///
/// let (a, b) = (TVar::new(1), TVar::new(2));
/// let sum = atomically! {
///     a.set(b.replace(a.get()));
///     a.get() + b.get()
/// };
/// assert_eq!((a.load(), sum), (2, 3));
/// ```
#[macro_export]
macro_rules! atomically {
    ($($statements:tt)*) => {
        $crate::__private::atomic_block! { [$crate] $($statements)* }
    };
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/architecture.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/hardware.md")]
#[doc = include_str!("../docs/language.md")]
struct ExamplesInTheManual;

/// What expanded code calls. It is not public API, and changes without notice.
#[doc(hidden)]
pub mod __private {
    pub use hytm_macros::atomic_block;
    pub use hytm_runtime::expansion::*;
}
