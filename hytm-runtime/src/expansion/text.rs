//! Telling a string from other keys, for the ordered collections. `Any` cannot: a borrowed key need
//! be neither `Sized` nor `'static`.

use std::any::TypeId;
use std::mem::transmute_copy;

/// The key's text, if it is a `str` or a `String`.
#[must_use]
#[inline]
pub fn as_text<Q: ?Sized>(key: &Q) -> Option<&str> {
    // `typeid` ignores lifetimes, but these two types have none.
    if typeid::of::<Q>() == TypeId::of::<str>() {
        // SAFETY: `Q` is `str`.
        Some(unsafe { transmute_copy::<&Q, &str>(&key) })
    } else if typeid::of::<Q>() == TypeId::of::<String>() {
        // SAFETY: `Q` is `String`.
        Some(unsafe { transmute_copy::<&Q, &String>(&key) })
    } else {
        None
    }
}
