//! Many threads or tasks, beside one that has priority.

use crate::support::interleave::{Attempts, Rival};
use crate::support::{skip_if, skip_in_restart_mode, take_turn};
use hytm::{Algorithm, TVar, atomic, atomically};
use std::pin::pin;
use std::task::{Context, Waker};
use std::thread;
use std::time::{Duration, Instant};

/// How often this thread has gone to sleep.
#[cfg(target_os = "linux")]
fn sleeps() -> libc::c_long {
    // SAFETY: all zeros is a `rusage`, which the call fills.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_nvcsw
    }
}

#[test]
#[cfg(target_os = "linux")]
fn writers_behind_priority_are_woken_one_at_a_time() {
    let _turn = take_turn();
    if skip_if(hytm::htm() != hytm::Htm::Off, "waiting for hardware, or emulating it, sleeps too") {
        return;
    }
    let writers = 100;
    let gate = std::sync::Barrier::new(writers + 1);
    let total: libc::c_long = thread::scope(|scope| {
        let write = || {
            let own = TVar::new(0);
            gate.wait();
            let before = sleeps();
            own.store(1);
            sleeps() - before
        };
        let all: Vec<_> = (0..writers).map(|_| scope.spawn(write)).collect();
        crate::irrevocable::irrevocably(|| {
            (gate.wait(), thread::sleep(Duration::from_millis(100)))
        });
        all.into_iter().map(|writer| writer.join().unwrap()).sum()
    });
    assert!(total < 8 * writers as libc::c_long, "{writers} writers slept {total} times");
}

#[test]
fn a_task_that_must_rest_from_priority_is_suspended() {
    /// Loses twice, and then holds priority for long enough to earn a rest.
    #[atomic(allow_side_effects)]
    async fn add_to_all(cells: &[TVar<u32>], attempts: &Attempts) {
        attempts.note();
        cells.iter().for_each(|cell| *cell += 1);
        if attempts.count() <= 2 {
            Rival::new(|| atomically! { *cells[0] += 1 }).cut_in();
        } else {
            thread::sleep(Duration::from_millis(5));
        }
    }

    let _turn = take_turn();
    let is_plain_auto = hytm::algorithm() == Algorithm::Auto && hytm::htm() == hytm::Htm::Off;
    if skip_in_restart_mode() || skip_if(!is_plain_auto, "only `auto` in software is quick enough")
    {
        return;
    }
    let cells: Vec<_> = (0..4200).map(|_| TVar::new(0)).collect();
    let is_quick = |_| {
        let began = Instant::now();
        atomically! { cells.iter().for_each(|cell| *cell += 1) };
        began.elapsed() < Duration::from_millis(10)
    };
    // Under qemu or a sanitizer they do not.
    if skip_if(!(0..5).any(is_quick), "the two lost attempts must fit in one rest") {
        return;
    }
    let is_suspended = |_| {
        let attempts = Attempts::default();
        let task = pin!(add_to_all(&cells, &attempts));
        task.poll(&mut Context::from_waker(Waker::noop())).is_pending()
    };
    assert!((0..100).any(is_suspended));
}
