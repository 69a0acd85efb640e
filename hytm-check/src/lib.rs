//! Explores the runtime's own code under shuttle and loom. `.ci/check` runs it.
//!
//! | module | job |
//! |---|---|
//! | `checks` | the tests |
//! | `program`, `generate` | small transactional programs, and running them to a history |
//! | `opacity` | decides whether a history is opaque |
//! | `canary` | values that report a drop that came too soon |
//! | `removal` | runs the checks without one safeguard |
//! | `engine` | runs a scenario in many executions |
#![cfg(all(test, hytm_check))]

mod canary;
mod checks;
mod engine;
mod generate;
mod opacity;
mod program;
mod removal;
