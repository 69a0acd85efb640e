//! The differential corpus in edition 2018.

#[path = "../../differential.rs"]
mod differential;
