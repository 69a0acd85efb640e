//! Explores the runtime's own code under shuttle and loom. `.ci/check` runs it.
//!
//! | module | job |
//! |---|---|
//! | `checks` | the tests |
//! | `program`, `generate` | small transactional programs, and running them to a history |
//! | `opacity` | decides whether a history is opaque |
//! | `engine` | runs a scenario in many executions |
#![cfg(all(test, hytm_check))]

mod checks;
mod engine;
mod generate;
mod opacity;
mod program;
