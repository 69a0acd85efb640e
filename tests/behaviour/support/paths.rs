//! Choosing between hardware and software, and mixing them.

use super::{counted, scaled, skip_if};
use hytm::{Algorithm, Htm, Stats};
use std::sync::Barrier;
use std::thread;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// Tried first; the runtime falls back as it always does.
    Hardware,
    Software,
}

impl Path {
    /// Puts the running transaction on this path.
    pub fn enter(self) {
        if self == Self::Software {
            hytm::__private::leave_hardware();
        }
    }
}

pub fn has_htm() -> bool {
    hytm::htm() != Htm::Off
}

/// The paths that this process has.
pub fn paths() -> impl Iterator<Item = Path> + Clone {
    has_htm().then_some(Path::Hardware).into_iter().chain([Path::Software])
}

pub fn skip_without_htm() -> bool {
    skip_if(!has_htm(), "no HTM is in use")
}

/// For tests in which a transaction finishes while a software one is open.
pub fn skip_if_serial() -> bool {
    skip_if(hytm::algorithm() == Algorithm::Tle, "tle runs software transactions alone")
}

/// For tests of a guard that reads a cell which its attempt had not.
pub fn skip_without_old_values() -> bool {
    skip_if(hytm::algorithm() != Algorithm::Auto, "the paper's algorithms keep no old values")
}

/// Whether a software transaction takes time in proportion to its reads.
pub fn reads_are_linear() -> bool {
    !hytm::algorithm().to_string().starts_with("alg")
}

/// Repeats `trial` until it says that the hardware did as expected, which no CPU promises for any
/// one attempt. Each trial gets a new thread, which has no record of earlier failures.
#[track_caller]
pub fn with_luck(trial: impl Fn() -> bool + Sync) {
    let lucky = (0..50).any(|_| thread::scope(|scope| scope.spawn(&trial).join().unwrap()));
    assert!(lucky, "the hardware never did as expected");
}

/// One step of one thread in a [`race`].
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub thread: usize,
    pub round: usize,
    pub path: Path,
}

impl Step {
    /// A number below `bound` that depends only on this step and on `salt`.
    pub fn pick(self, salt: u64, bound: usize) -> usize {
        let seed = (self.round as u64) << 24 | (self.thread as u64) << 8 | salt;
        fastrand::Rng::with_seed(seed).usize(..bound)
    }

    /// Enters the step's path, and now and then gives the core away in mid-transaction.
    pub fn dawdle(self) {
        self.path.enter();
        if self.path == Path::Software && self.pick(255, 64) == 0 {
            thread::yield_now();
        }
    }
}

/// How many threads make `per_core` for each core, up to a number that any machine can start.
pub fn threads_for(per_core: usize) -> usize {
    per_core * thread::available_parallelism().map_or(2, usize::from).clamp(2, 16)
}

/// Takes about `steps` steps on `threads` threads at once, every other one in software. Checks that
/// each path did commit, and returns the counts.
pub fn race(threads: usize, steps: usize, step: impl Fn(Step) + Sync) -> Stats {
    let (start, rounds) = (Barrier::new(threads), scaled(steps).div_ceil(threads).max(20));
    let done = counted(|| {
        thread::scope(|scope| {
            for (thread, path) in (0..threads).zip(paths().cycle()) {
                let (start, step) = (&start, &step);
                scope.spawn(move || {
                    start.wait();
                    (0..rounds).for_each(|round| step(Step { thread, round, path }));
                });
            }
        });
    });
    assert!(done.software_commits > 0, "{done:?}");
    assert_eq!(done.hardware_commits > 0, has_htm(), "{done:?}");
    done
}
