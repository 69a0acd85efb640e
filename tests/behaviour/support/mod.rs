//! What the tests share. Each one starts with [`take_turn`].

pub mod executor;
pub mod heap;
pub mod interleave;
pub mod paths;
pub mod process;
pub mod tokens;

use hytm::Stats;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{env, io, thread};

/// Longer than anything takes that is not stuck.
pub const FOREVER: Duration = Duration::from_secs(120);

/// The right to run transactions. Declare it first, so that it is dropped last.
pub struct Turn {
    _watchdog: Sender<()>,
    _exclusive: MutexGuard<'static, ()>,
}

/// Waits until no other test runs: counters, priority and reclamation are all process-wide.
///
/// The test then fails if it hangs, or if any [`tokens::Token`] is not dropped exactly once.
pub fn take_turn() -> Turn {
    static TURN: Mutex<()> = Mutex::new(());
    let exclusive = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (watchdog, finished) = mpsc::channel();
    let test = test_name();
    thread::spawn(move || {
        if finished.recv_timeout(FOREVER) == Err(RecvTimeoutError::Timeout) {
            announce(&format!("{test} is stuck"));
            std::process::abort();
        }
    });
    Turn { _watchdog: watchdog, _exclusive: exclusive }
}

impl Drop for Turn {
    fn drop(&mut self) {
        hytm::collect();
        let faults = tokens::audit();
        assert!(thread::panicking() || faults.is_empty(), "{faults:?}");
    }
}

fn test_name() -> String {
    thread::current().name().expect("a test's thread is named after it").to_owned()
}

/// Prints past the test harness's capture.
fn announce(line: &str) {
    io::stderr().write_all(format!("{line}\n").as_bytes()).unwrap();
}

/// Returns `condition`, and says so aloud if the test is to be skipped for it.
pub fn skip_if(condition: bool, reason: &str) -> bool {
    if condition {
        announce(&format!("skipped {}: {reason}", test_name()));
    }
    condition
}

/// For tests that watch a side effect of each attempt, which is what the restart mode is to expose.
pub fn skip_in_restart_mode() -> bool {
    let is_on = env::var("HYTM_RESTART").is_ok_and(|seed| !matches!(&*seed, "" | "off"));
    skip_if(is_on, "it counts on there being no extra attempts")
}

/// `HYTM_TEST_STRESS`.
pub fn stress_percent() -> usize {
    let Ok(text) = env::var("HYTM_TEST_STRESS") else { return 100 };
    let percent = text.parse().ok().filter(|percent| (1..=100_000).contains(percent));
    percent.unwrap_or_else(|| panic!("HYTM_TEST_STRESS is {text:?}; give a percentage, such as 10"))
}

/// `count`, scaled by `HYTM_TEST_STRESS`.
pub fn scaled(count: usize) -> usize {
    count.div_ceil(100).saturating_mul(stress_percent())
}

/// The counts of what happened during `work`.
pub fn counted(work: impl FnOnce()) -> Stats {
    let before = hytm::stats();
    work();
    hytm::stats().since(&before)
}

/// The message with which `work` panics.
#[track_caller]
pub fn panic_message<R>(work: impl FnOnce() -> R) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(work)) else { panic!("it did not panic") };
    let literal = payload.downcast_ref::<&str>().map(|text| (*text).to_owned());
    literal.or_else(|| payload.downcast_ref().cloned()).expect("the payload is a message")
}

/// Runs a closure when dropped.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
