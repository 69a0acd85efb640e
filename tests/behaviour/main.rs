//! What a program can observe of the runtime, through the public API.
//!
//! The tests run on whatever `HYTM_ALGORITHM` and `HYTM_HTM` choose, and `every_algorithm` repeats
//! them on the other choices (`-- --skip every_algorithm` leaves that out).
//!
//! | variable | meaning |
//! |---|---|
//! | `HYTM_TEST_STRESS` | the size of the heavy tests in percent, 100 by default |
//! | `HYTM_TEST_RUNNER` | the command, such as qemu, through which this binary starts itself |

mod support;

mod blocking;
mod chains;
mod crowds;
mod destructors;
mod drops;
mod edges;
mod editing;
mod every_algorithm;
mod guards;
mod handles;
mod hardware;
mod history;
mod hooks;
mod irrevocable;
mod isolation;
mod memory;
mod nesting;
mod progress;
mod prompt_drops;
mod readers;
mod restart_mode;
mod settings;
mod soundness;
mod statics;
mod statistics;
mod stress;
mod tasks;
mod timer;
mod undone;
mod unwinding;
mod values;
mod wake_ups;
mod weak;
