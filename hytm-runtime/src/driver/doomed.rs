//! An attempt that is *doomed*: it has lost, and nothing that it writes will commit.
//!
//! Its next read unwinds the body. But destructors may run atomic code on the way out, and cannot be
//! unwound in turn. They are to see the attempt's own writes over the state that it was reading, so a
//! read is answered by the first of these that can:
//!
//! 1. The write log, the read log, or the cell itself if it has not changed since the attempt began.
//! 2. The present state, held still, if every earlier read holds there.
//! 3. Nothing: the destructor's atomic call is *abandoned*. If it returns `()`, that is the end of it.
//! 4. The present state without the attempt's writes, on which that call runs again and is undone.

use super::context::{Context, Fate};
use super::nesting::{self, Savepoint};
use super::{Body, priority};
use crate::algorithms::{Auto, SlowPath, with_algorithm};
use crate::config::{Algorithm, settings};
use crate::sync::panicking;
use crate::word::{Atom, Word};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The payload that unwinds a body after a conflict or `retry()`.
#[derive(Debug)]
pub(super) struct TransactionRestarts;

/// The payload that unwinds an abandoned call.
#[derive(Debug)]
struct CallIsAbandoned;

/// Which state a doomed attempt can read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Sight {
    /// Its own, as far as that can be recalled.
    #[default]
    Own,
    /// The same, and the present one is held still but differs.
    Lost,
    /// The one that is held still.
    Held,
    /// None yet, and it has no writes.
    Blank,
}

/// How far a destructor's atomic call has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Call {
    #[default]
    None,
    MayBeAbandoned,
    Abandoned,
    MustFinish,
}

#[derive(Debug, Default)]
pub(super) struct Doom {
    sight: Cell<Sight>,
    call: Cell<Call>,
    /// Whether the runtime is running the destructors of something that has been undone.
    undoing: Cell<bool>,
    /// Whether those would miss the writes that went with it, so that it is better to skip their calls.
    skips_calls: Cell<bool>,
    switched_state: Cell<bool>,
    /// A long read log, by address.
    recalled: RefCell<Option<HashMap<usize, Word>>>,
}

impl Doom {
    /// Whether reads have come from two states since this was last asked.
    #[inline(always)]
    pub(super) fn has_switched_state(&self) -> bool {
        self.switched_state.get() && self.switched_state.take()
    }

    pub(super) fn reset(&self) {
        self.sight.take();
        self.skips_calls.take();
        self.switched_state.take();
        self.recalled.take();
    }

    /// Runs destructors that no read may unwind.
    pub(super) fn undoing<R>(&self, drop_something: impl FnOnce() -> R) -> std::thread::Result<R> {
        let outer = (self.undoing.replace(true), self.call.take());
        let outcome = catch_unwind(AssertUnwindSafe(drop_something));
        self.undoing.set(outer.0);
        self.call.set(outer.1);
        outcome
    }

    /// Whether this may be a destructor, out of which an unwind would abort the process or cut it short.
    #[inline(always)]
    pub(super) fn must_not_unwind(&self) -> bool {
        self.undoing.get() || panicking()
    }
}

impl Context {
    /// Whether no commit can disturb the attempt's reads.
    pub(super) fn is_held_still(&self) -> bool {
        self.has_priority() || Auto::is_in_snapshot(&self.attempt)
    }

    /// A panic that was under way before the transaction began does not make its body a destructor.
    pub(super) fn is_live_in_earlier_panic(&self) -> bool {
        self.fate.get() == Fate::Live && self.began_in_panic.get()
    }

    pub(super) fn doom(&self) {
        if self.fate.replace(Fate::Doomed) != Fate::Doomed {
            self.doom.sight.set(if self.is_held_still() { Sight::Held } else { Sight::Own });
        }
        self.logs().eventful.set(true);
        self.logs().reads.close();
        self.checked_read.set(read);
    }

    /// Dooms an attempt that is held still at a state in which its reads do not hold.
    pub(super) fn doom_as_stale(&self) {
        self.doom();
        self.doom.sight.set(Sight::Lost);
    }

    /// Dooms an attempt whose reads and writes are gone.
    pub(super) fn doom_as_blank(&self) {
        self.doom();
        self.doom.sight.set(Sight::Blank);
        self.doom.skips_calls.set(true);
    }

    /// Returns what unwinds the body, whose fate has been set. The unwind prints nothing.
    pub(super) fn restart_payload(&self) -> Box<dyn Any + Send> {
        // Destructors will run on the way, and could not be unwound out of.
        if self.doom.call.get() == Call::MayBeAbandoned {
            self.doom.call.set(Call::MustFinish);
        }
        Box::new(TransactionRestarts)
    }
}

/// Follows a read that conflicted.
#[cold]
#[inline(always)]
pub(super) fn lose_at(cx: &Context, atom: &Atom) -> Word {
    cx.doom();
    read(cx, atom)
}

#[inline(always)]
fn read(cx: &Context, atom: &Atom) -> Word {
    match cx.logs().writes.get(atom) {
        Some(value) => value,
        None if cx.doom.must_not_unwind() => read_in_destructor(cx, atom),
        None => resume_unwind(cx.restart_payload()),
    }
}

#[cold]
fn read_in_destructor(cx: &Context, atom: &Atom) -> Word {
    let doom = &cx.doom;
    if matches!(doom.sight.get(), Sight::Own | Sight::Lost)
        && let Some(value) = recall(cx, atom)
    {
        return value;
    }
    settle_sight(cx);
    if doom.sight.get() == Sight::Lost {
        leave_lost_state(cx);
    }
    read_held(cx, atom)
}

fn settle_sight(cx: &Context) {
    if matches!(cx.doom.sight.get(), Sight::Own | Sight::Blank) {
        cx.doom.sight.set(if hold_still(cx) { Sight::Held } else { Sight::Lost });
    }
}

fn leave_lost_state(cx: &Context) {
    if cx.doom.call.get() == Call::MayBeAbandoned {
        cx.doom.call.set(Call::Abandoned);
        resume_unwind(Box::new(CallIsAbandoned));
    }
    cx.logs().writes.revert_for_good(|atom| read_held(cx, atom));
    switch_to_present(cx);
}

/// The value that `atom` had in the state that the attempt was reading, if that is known.
fn recall(cx: &Context, atom: &Atom) -> Option<Word> {
    const MOST_UNINDEXED: usize = 64;
    let (reads, mut recalled) = (&cx.logs().reads, cx.doom.recalled.borrow_mut());
    let mut logged = None;
    if recalled.is_none() && reads.len() <= MOST_UNINDEXED {
        reads.all(|known, seen| {
            logged = std::ptr::eq(known, atom).then_some(seen);
            logged.is_none()
        });
    } else {
        let index = recalled.get_or_insert_with(|| index_reads(cx));
        logged = index.get(&atom.address()).copied();
    }
    logged.or_else(|| {
        let is_auto = settings().algorithm == Algorithm::Auto;
        let value = is_auto.then(|| Auto::load_unchanged(&cx.attempt, atom))??;
        cx.logs().note_read(atom, value, 0);
        recalled.as_mut().map(|index| index.insert(atom.address(), value));
        Some(value)
    })
}

/// Keeps commits from disturbing any further read. Returns whether the earlier ones hold.
fn hold_still(cx: &Context) -> bool {
    match settings().algorithm {
        Algorithm::Auto => Auto::take_snapshot(&cx.attempt),
        _ => priority::take(cx),
    }
}

fn read_held(cx: &Context, atom: &Atom) -> Word {
    if Auto::is_in_snapshot(&cx.attempt) {
        return Auto::read(&cx.attempt, atom).expect("a snapshot's reads do not conflict");
    }
    with_algorithm!(settings().algorithm, A => A::read_unopposed(&cx.attempt, atom))
}

/// Follows the reverting of the attempt's writes.
fn switch_to_present(cx: &Context) {
    cx.doom.sight.set(Sight::Held);
    cx.doom.switched_state.set(true);
}

/// Runs an abandoned call again, and then gives the later destructors the attempt's own state back.
fn run_on_present(cx: &Context, body: &mut dyn Body) {
    struct GoBack<'c>(&'c Context, Option<HashMap<usize, Word>>);
    impl Drop for GoBack<'_> {
        fn drop(&mut self) {
            self.0.doom.sight.set(Sight::Lost);
            self.0.doom.recalled.replace(self.1.take());
        }
    }

    if cx.doom.sight.get() == Sight::Held {
        // A destructor inside the call has left that state for good.
        return nesting::run_plainly(cx, body);
    }
    // The log is about to get reads of the other state.
    let recalled = cx.doom.recalled.take().unwrap_or_else(|| index_reads(cx));
    let _go_back = GoBack(cx, Some(recalled));
    let _undone = Savepoint::new(cx);
    cx.logs().writes.revert(|atom| read_held(cx, atom));
    switch_to_present(cx);
    nesting::run_plainly(cx, body);
}

fn index_reads(cx: &Context) -> HashMap<usize, Word> {
    let mut index = HashMap::new();
    cx.logs().reads.all(|atom, seen| {
        index.insert(atom.address(), seen);
        true
    });
    index
}

/// Runs a nested transaction while [`Doom::must_not_unwind`].
#[cold]
#[inline(never)]
pub(super) fn run_in_destructor(cx: &Context, body: &mut dyn Body) {
    let doom = &cx.doom;
    if doom.call.get() != Call::None || cx.fate.get() == Fate::Live && cx.is_held_still() {
        return nesting::run_plainly(cx, body);
    }
    if doom.skips_calls.get() && body.skip() {
        return;
    }
    let savepoint = Savepoint::new(cx);
    doom.call.set(Call::MayBeAbandoned);
    // It may run again, so it must not consume its arguments.
    let runs_once = cx.runs_once.replace(false);
    let outcome = catch_unwind(AssertUnwindSafe(|| body.run(cx, false)));
    cx.runs_once.set(runs_once);
    match (doom.call.take(), outcome) {
        (Call::Abandoned, outcome) => {
            _ = doom.undoing(|| (drop(outcome), body.discard()));
            drop(savepoint);
            if !body.skip() {
                run_on_present(cx, body);
            }
        }
        (_, Ok(verdict)) => savepoint.end(verdict),
        // It called `retry()`, so the scope that it is in will be undone.
        (_, Err(why))
            if why.is::<TransactionRestarts>() && cx.fate.get() != Fate::Live && body.skip() => {}
        (_, Err(payload)) => resume_unwind(payload),
    }
}

/// Comes before an irrevocable call in a destructor. It can be neither abandoned nor run again, so
/// the state that it is to see is settled beforehand.
pub(super) fn prepare_for_single_run(cx: &Context) {
    settle_sight(cx);
    if cx.doom.sight.get() == Sight::Lost {
        leave_lost_state(cx);
    }
}
