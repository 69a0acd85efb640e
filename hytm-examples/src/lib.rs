//! Sequential programs, each beside its port to `hytm`.
#![forbid(unsafe_code)]
