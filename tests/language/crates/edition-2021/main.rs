//! The differential corpus in edition 2021.

#[path = "../../differential.rs"]
mod differential;
