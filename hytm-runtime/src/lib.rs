//! The runtime of `hytm`.
