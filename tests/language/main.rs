//! What the macros accept, and that it means what it did without them.
#![warn(clippy::pedantic)]

mod cells;
mod derive;
mod differential;
mod editing;
mod methods;
mod reads;
mod rollback;
mod signatures;
