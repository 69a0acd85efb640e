//! A destructor that runs a transaction is undone with the attempt that made its value.

use super::*;
use crate::engine::Setup;
use hytm_runtime::expansion::{Place, Tx};
use hytm_runtime::model::checked::as_if_unwinding;
use hytm_runtime::{Boxed, TVar, collect, on_commit};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

on_each_machine!(in_result, in_hook, in_value, in_handle, scope_guard);
for_each_algorithm!(every_kind);

thread_local! {
    /// How many destructors have run for attempts that lost, in this test.
    static UNDONE: Cell<usize> = const { Cell::new(0) };
}

/// Counts itself in `taken` until it is dropped. It starts empty, so that it can be put in its place
/// first: a conflict's real unwind must find no destructor that runs a transaction.
#[derive(Default)]
struct Permit {
    taken: OnceLock<Arc<TVar<i32>>>,
    committed: AtomicBool,
}

impl Drop for Permit {
    fn drop(&mut self) {
        if let Some(taken) = self.taken.get() {
            UNDONE.set(UNDONE.get() + usize::from(!self.committed.load(Relaxed)));
            Fast.run(|_| taken.store(taken.load() - 1));
        }
    }
}

type Stored = Boxed<Arc<Permit>>;

#[derive(Default)]
struct Pool {
    taken: Arc<TVar<i32>>,
    value: TVar<Option<Stored>>,
    handle: TVar<Option<TVar<Stored>>>,
}

/// Puts a permit somewhere, or returns it as the attempt's result.
type Keep = fn(&Pool, Tx<'_>, Arc<Permit>) -> Option<Arc<Permit>>;

const AS_RESULT: Keep = |_, _, permit| Some(permit);
const IN_HOOK: Keep = |_, _, permit| {
    on_commit(move || drop(permit));
    None
};
const IN_VALUE: Keep = |pool, tx, permit| {
    pool.value.__write(tx, Some(Boxed(permit)));
    None
};
const IN_HANDLE: Keep = |pool, tx, permit| {
    pool.handle.__write(tx, Some(TVar::new(Boxed(permit))));
    None
};

/// One thread takes a permit while another counts one that it keeps for good.
fn permits(on: Machine, keep: Keep) -> usize {
    let race = |&path: &Path| {
        let take = move |pool: &Pool| {
            path.run(|tx| {
                let permit = Arc::new(Permit::default());
                let noted = Arc::downgrade(&permit);
                on_commit(move || _ = noted.upgrade().map(|it| it.committed.store(true, Relaxed)));
                let result = keep(pool, tx, Arc::clone(&permit));
                pool.taken.store(pool.taken.load() + 1);
                permit.taken.get_or_init(|| Arc::clone(&pool.taken));
                result
            });
        };
        let rival = |pool: &Pool| Fast.run(|_| pool.taken.store(pool.taken.load() + 1));
        on.play(Pool::default, [Box::new(take), Box::new(rival)], |pool| {
            drop((pool.value, pool.handle));
            collect();
            let taken = pool.taken.load();
            drop(pool.taken);
            collect();
            require(taken == 1, &format!("{taken} permits are counted, and one is held"))
        })
    };
    on.paths().iter().map(race).sum()
}

/// Makes sure that `check` does drop something for an attempt that lost.
fn with_losses(check: impl FnOnce() -> usize) -> usize {
    UNDONE.set(0);
    let executions = check();
    assert!(UNDONE.get() > 0, "no attempt lost");
    executions
}

fn in_result(on: Machine) -> usize {
    with_losses(|| permits(on.shallow(), AS_RESULT))
}

fn in_hook(on: Machine) -> usize {
    with_losses(|| permits(on.shallow(), IN_HOOK))
}

fn in_value(on: Machine) -> usize {
    with_losses(|| permits(on, IN_VALUE))
}

fn in_handle(on: Machine) -> usize {
    with_losses(|| permits(on, IN_HANDLE))
}

#[derive(Default)]
struct Guarded {
    /// Always equal.
    pair: [TVar<u32>; 2],
    depth: TVar<i32>,
    torn: AtomicBool,
}

impl Guarded {
    /// What the guard's destructor does: a call that may be skipped, and one whose result is needed.
    fn leave(&self) {
        let look = || {
            let differs = self.pair[X].load() != self.pair[Y].load();
            self.torn.fetch_or(differs, Relaxed)
        };
        Fast.run(|_| {
            look();
            self.depth.store(self.depth.load() - 1);
        });
        Fast.run(|_| look());
    }
}

/// The guard's destructor runs in the unwind of a conflict, and must see one state.
fn scope_guard(on: Machine) -> usize {
    let race = |&path: &Path| {
        let guarded = move |world: &Guarded| {
            path.run(|_| {
                world.depth.store(world.depth.load() + 1);
                let scope = || world.pair.each_ref().map(|cell| cell.load());
                if let Err(payload) = catch_unwind(AssertUnwindSafe(scope)) {
                    UNDONE.set(UNDONE.get() + 1);
                    as_if_unwinding(|| world.leave());
                    resume_unwind(payload);
                }
                world.depth.store(world.depth.load() - 1);
            });
        };
        let write = |world: &Guarded| Fast.run(|_| world.pair.iter().for_each(|one| one.store(1)));
        on.play(Guarded::default, [Box::new(guarded), Box::new(write)], |world| {
            require(!world.torn.load(Relaxed), "a destructor saw a mix of two states")?;
            require(world.depth.load() == 0, "an undone destructor's write was kept")
        })
    };
    with_losses(|| on.paths().iter().map(race).sum())
}

fn every_kind(algorithm: Algorithm) -> usize {
    let on = Machine { setup: Setup::new(algorithm), ..Machine::hybrid().briefly() };
    let kinds = [AS_RESULT, IN_HOOK, IN_VALUE, IN_HANDLE];
    with_losses(|| kinds.map(|keep| permits(on, keep)).iter().sum()) + scope_guard(on)
}
