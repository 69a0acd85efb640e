//! Telling a type that the compiler has not inferred yet from one that it has.
//!
//! Method resolution takes the first candidate that *may* apply, so it would take such a type for a
//! cell. Yet a cell's type is always known by the time that it is used.
//!
//! The compiler puts `P: Inferred<W, When>` aside for as long as it knows nothing of `P`. Once it
//! does, it takes `When` from the bound on the opaque type `W`, which it prefers to any impl. So a
//! candidate that wants [`Later`] only applies while `P` is unknown, and then holds for every `P`.

/// The type is known where it is used.
#[derive(Debug)]
pub enum Already {}

/// It is inferred further down, so it is not a cell.
#[derive(Debug)]
pub enum Later {}

/// See the module.
pub trait Suggests<When> {}

impl Suggests<Already> for () {}
impl<W> Suggests<Later> for W {}

/// Makes a `W`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn witness() -> impl Suggests<Already> {}

/// See the module.
pub trait Inferred<W, When> {}

impl<P: ?Sized, W: Suggests<When>, When> Inferred<W, When> for P {}
