//! Each port against its sequential original.

mod guide;
mod labyrinth;
mod lru;
mod maze_files;
mod programs;
mod rbtree;
mod structures;
mod vacation;

use fastrand::Rng;
use hytm::{TVar, atomically};
use std::fmt::Debug;
use std::sync::{Arc, Barrier};
use std::thread;
use std::time::{Duration, Instant};

const THREADS: u64 = 4;

/// Runs `work` on several threads that start together, and gives each its number.
fn on_threads<R: Send>(work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    let (start, work) = (&Barrier::new(THREADS as usize), &work);
    thread::scope(|scope| {
        let spawn = |number| {
            scope.spawn(move || {
                start.wait();
                work(number)
            })
        };
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Runs random operations on the port from several threads, then on the original in the order in
/// which they committed. Every answer must be the same.
fn assert_replays<O: Debug + Send, A: Debug + PartialEq + Send>(
    draw: impl Fn(&mut Rng) -> O + Sync,
    port: impl Fn(&O) -> A + Sync,
    mut original: impl FnMut(&O) -> A,
) {
    let turns = TVar::new(0u32);
    let histories = on_threads(|seed| {
        let mut rng = Rng::with_seed(seed);
        let take_turn = |_| {
            let operation = draw(&mut rng);
            let (answer, turn) = atomically! { (port(&operation), turns.replace(turns.get() + 1)) };
            (turn, operation, answer)
        };
        (0..1000).map(take_turn).collect::<Vec<_>>()
    });
    let mut history: Vec<_> = histories.into_iter().flatten().collect();
    history.sort_by_key(|&(turn, ..)| turn);
    for (turn, operation, answer) in history {
        assert_eq!(answer, original(&operation), "turn {turn}: {operation:?}");
    }
}

/// Waits for every other clone of `value` to be dropped, which other tests' transactions may delay.
fn assert_freed(value: &Arc<()>) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while Arc::strong_count(value) > 1 {
        assert!(Instant::now() < deadline, "{} values leaked", Arc::strong_count(value) - 1);
        hytm::collect();
        thread::sleep(Duration::from_millis(1));
    }
}
