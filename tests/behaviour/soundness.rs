//! Unlikely things that safe code can do, each of which once broke an invariant of `docs/safety.md`.

use crate::support::interleave::{Attempts, Rival, Stall};
use crate::support::paths::{Path, skip_if_serial};
use crate::support::tokens::{Held, survivors, token};
use crate::support::{OnDrop, skip_in_restart_mode, take_turn};
use hytm::__private::{Place, never_fails, run};
use hytm::{Shared, TVar, atomic, atomically, collect};
use std::cell::RefCell;
use std::fmt::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

#[derive(Default, TVar)]
struct Tail {
    one: Option<TVar<Held>>,
    many: Vec<TVar<Held>>,
}

/// A handle that transactions borrow without cloning it.
type Lent<T> = Arc<Mutex<Option<T>>>;

fn lent<T>(handle: T) -> Lent<T> {
    Arc::new(Mutex::new(Some(handle)))
}

/// A job that is lent the chain attaches the handle. The reader begins after the chain became
/// garbage, so only the second wait covers it.
fn outlives_its_borrower(attach: fn(&TailCells, TVar<Held>)) {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let chain = TVar::new(Some(TVar::new(Tail::default())));
    let leaf = lent(TVar::new(token("leaf")));
    let drop_chain = Rival::new(|| {
        chain.store(None);
        collect();
    });
    let reader = RefCell::new(None);
    let start_reader = || {
        let leaf = Arc::clone(&leaf);
        let read = move || leaf.lock().unwrap().iter().for_each(|leaf| drop(leaf.load()));
        reader.replace(Some(Stall::after(read)));
    };
    // Irrevocable, since a body that may run again would store a clone of the handle.
    #[atomic(irrevocable)]
    fn run_once(job: impl FnOnce()) {
        job();
    }
    let job = |tail: &TailCells| run_once(|| attach(tail, leaf.lock().unwrap().take().unwrap()));
    atomically! {
        Path::Software.enter();
        let tail = chain.get().unwrap();
        drop_chain.cut_in();
        start_reader();
        Rival::new(|| job(tail)).cut_in();
    }
    let while_reading = survivors();
    reader.take().unwrap().finish();
    assert_eq!(while_reading, ["leaf"]);
    assert!(survivors().is_empty());
}

#[test]
fn a_borrowed_handle_that_moves_into_a_dying_chain_outlives_its_borrower() {
    outlives_its_borrower(|tail, leaf| tail.one.store(Some(leaf)));
    outlives_its_borrower(|tail, leaf| tail.many.store(vec![leaf]));
}

/// A work-stealing pool runs a job, with all that it borrows, on a thread that may be waiting in a
/// transaction of its own. That one is younger than the lender's, and outlasts it.
#[test]
fn a_view_lent_to_a_younger_transaction_outlives_it() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let link = TVar::new(Some(TVar::new(token("lent"))));
    let unlink = Rival::new(|| {
        link.store(None);
        collect();
    });
    let host = RefCell::new(None);
    atomically! {
        Path::Software.enter();
        let view = link.get().unwrap();
        unlink.cut_in();
        // SAFETY: as in such a pool, the job has run by the time `after` returns.
        let view: &'static Shared<Held> = unsafe { std::mem::transmute(view) };
        host.replace(Some(Stall::after(move || drop(view.load()))));
    }
    let while_hosting = survivors();
    host.take().unwrap().finish();
    assert_eq!(while_hosting, ["lent"]);
    assert!(survivors().is_empty());
}

#[test]
fn an_overwritten_struct_with_drop_outlives_the_transactions_that_read_it() {
    #[derive(Clone, TVar)]
    struct Lease {
        number: u32,
        ended: Arc<Mutex<Vec<u32>>>,
    }
    impl Drop for Lease {
        fn drop(&mut self) {
            self.ended.lock().unwrap().push(self.number);
        }
    }

    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let ended = Arc::default();
    let lease = TVar::new(Lease { number: 1, ended: Arc::clone(&ended) });
    let has_ended = |number| {
        collect();
        ended.lock().unwrap().contains(&number)
    };
    let rival = Rival::new(|| lease.store(Lease { number: 2, ended: Arc::clone(&ended) }));
    let read = atomically! {
        let number = lease.number.get();
        rival.cut_in();
        (number, has_ended(number))
    };
    assert_eq!((read, has_ended(1)), ((1, false), true));
}

#[test]
fn a_swallowed_conflict_stays_one_after_a_destructor_has_read() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let (left, right) = (TVar::new(0), TVar::new(0));
    let rival = Rival::new(|| atomically! { *left += 1; *right += 1; });
    let (attempts, seen) = (Attempts::default(), RefCell::new(Vec::new()));
    atomically! {
        attempts.note();
        let first = left.get();
        rival.cut_in();
        _ = catch_unwind(AssertUnwindSafe(|| {
            let _reads_on_the_way = OnDrop(|| _ = right.load());
            right.load()
        }));
        let second = right.get();
        seen.borrow_mut().push((first, second));
    }
    assert_eq!((attempts.count(), seen.take()), (2, vec![(1, 1)]));
}

#[test]
fn a_clone_that_catches_a_nested_panic_leaves_the_later_arguments_for_the_next_attempt() {
    struct Catches;
    impl Clone for Catches {
        fn clone(&self) -> Self {
            #[atomic]
            fn fail() {
                resume_unwind(Box::new(()));
            }
            assert!(catch_unwind(fail).is_err());
            Self
        }
    }

    #[atomic]
    fn append(_first: Catches, suffix: String, text: &TVar<String>, meanwhile: &dyn Fn()) {
        let before = text.cloned();
        meanwhile();
        text.set(before + &suffix);
    }

    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let text = TVar::new(String::new());
    let rival = Rival::new(|| text.store("rival".to_owned()));
    append(Catches, "!".to_owned(), &text, &|| rival.cut_in());
    assert_eq!(text.load(), "rival!");
}

#[test]
fn a_formatter_may_write_to_a_cell_while_it_prints_the_token() {
    struct Sink<F>(F);
    impl<F: Fn()> Write for Sink<F> {
        fn write_str(&mut self, _: &str) -> fmt::Result {
            self.0();
            Ok(())
        }
    }

    let _turn = take_turn();
    let cell = TVar::new(token("old"));
    run(
        |tx| {
            Path::Software.enter();
            write!(Sink(|| cell.__write(tx, token("new"))), "{tx:?}").unwrap();
        },
        never_fails,
    );
    assert_eq!(survivors(), ["new"]);
}
