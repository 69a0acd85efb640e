//! Under `auto`, a transaction that only reads always finishes, and stops nobody.

use crate::irrevocable::irrevocably;
use crate::support::heap::in_use;
use crate::support::interleave::{Attempts, Rival};
use crate::support::paths::race;
use crate::support::tokens::{survivors, token};
use crate::support::{counted, skip_if, take_turn};
use hytm::{Algorithm, TVar, atomically};
use std::thread;

fn skip_unless_auto() -> bool {
    skip_if(hytm::algorithm() != Algorithm::Auto, "only auto has snapshots")
}

/// Runs `work` in a reader that has lost so often that no commit can make it lose again.
pub fn after_losing<R>(work: impl Fn() -> R) -> Option<R> {
    let ([first, second], attempts) = ([0, 0].map(TVar::new), Attempts::default());
    (!skip_unless_auto()).then(|| {
        atomically! {
            attempts.note();
            assert!(attempts.count() <= 8, "a reader keeps losing");
            let seen = first.get();
            Rival::new(|| atomically! { *first += 1; *second += 1 }).cut_in();
            assert_eq!(second.get(), seen);
            work()
        }
    })
}

#[test]
fn a_reader_finishes_though_every_attempt_meets_a_commit() {
    let _turn = take_turn();
    // With priority, the rival could not commit, and this would hang.
    assert_eq!(counted(|| _ = after_losing(|| ())).priority_commits, 0);
}

#[test]
fn a_reader_finishes_while_an_irrevocable_function_waits_for_it() {
    let _turn = take_turn();
    let cell = TVar::new(1);
    after_losing(|| {
        let (began, has_begun) = std::sync::mpsc::channel();
        let (finished, has_finished) = std::sync::mpsc::channel::<()>();
        thread::scope(|scope| {
            scope.spawn(move || irrevocably(|| (began.send(()), has_finished.recv())));
            has_begun.recv().unwrap();
            assert_eq!(cell.load(), 1);
            drop(finished);
        });
    });
}

#[test]
fn old_values_last_as_long_as_the_reader_and_take_bounded_room() {
    let _turn = take_turn();
    let (text, counter) = (TVar::new(token("old")), TVar::new(0));
    let before = in_use();
    let rival = Rival::new(|| {
        text.store(token("new"));
        (1..200_000).for_each(|count| counter.store(count));
        assert!(in_use() < before + (2 << 20), "{} bytes more", in_use() - before);
    });
    if let Some(seen) = after_losing(|| (rival.cut_in(), text.load().label(), counter.load())) {
        assert_eq!((seen, survivors()), (((), "old", 0), vec!["new"]));
        assert!(in_use() < before + (128 << 10), "{} bytes more", in_use() - before);
    }
}

#[test]
fn a_write_after_reading_the_past_does_not_commit() {
    let _turn = take_turn();
    let (source, copy) = (TVar::new(0), TVar::new(0));
    let rival = Rival::new(|| source.store(1));
    let ([first, second], attempts) = ([0, 0].map(TVar::new), Attempts::default());
    if skip_unless_auto() {
        return;
    }
    atomically! {
        attempts.note();
        first.get();
        if attempts.count() <= 3 {
            Rival::new(|| atomically! { *first += 1; *second += 1 }).cut_in();
        }
        second.get();
        rival.cut_in();
        *copy = source.get();
    }
    assert_eq!(copy.load(), 1);
}

#[test]
fn long_sums_are_right_beside_transfers() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    let accounts: Vec<_> = (0..2000).map(|_| TVar::new(0_i64)).collect();
    race(4, 8000, |step| {
        if step.pick(0, 50) == 0 {
            let half = |from| accounts[from..from + 1000].iter().map(|one| one.load()).sum::<i64>();
            assert_eq!(
                atomically! { let first = half(0); step.path.enter(); thread::yield_now(); first + half(1000) },
                0
            );
        } else {
            atomically! { step.dawdle(); *accounts[step.pick(1, 2000)] += 1; *accounts[step.pick(2, 2000)] -= 1 }
        }
    });
}

#[test]
fn a_load_of_several_words_is_never_torn() {
    #[derive(Clone, TVar)]
    struct Wide {
        first: u64,
        middle: (u64, u128, u128),
        last: u64,
    }

    let _turn = take_turn();
    let pair = TVar::new((0, 0));
    let wide = TVar::new(Wide { first: 0, middle: (0, 0, 0), last: 0 });
    race(4, 200_000, |step| {
        let count = (step.round * 4 + step.thread) as u64;
        if step.thread < 2 {
            atomically! { step.path.enter(); *pair = (count, count); wide.first = count; wide.last = count }
        } else {
            let ((left, right), Wide { first, last, .. }) = (pair.load(), wide.load());
            assert_eq!((left, first), (right, last));
        }
    });
}
