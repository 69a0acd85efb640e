//! `hytm::collections`, through the public API. The settings are those of the behaviour tests.

#[allow(dead_code, reason = "the behaviour tests use the rest")]
#[path = "../behaviour/support/mod.rs"]
mod support;

mod blocking;
mod conflicts;
mod construction;
mod entries;
mod guards;
mod models;
mod places;
mod queue;
mod races;
mod rollback;
mod semaphore;
mod size;
mod traits;
mod watch;
