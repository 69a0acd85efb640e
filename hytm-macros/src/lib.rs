//! The macros of `hytm`.
