//! A destructor in a conflict's unwind sees its attempt's writes over the state that it was reading.

use super::*;
use hytm_runtime::TVar;
use hytm_runtime::model::checked::as_if_unwinding;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

on_each_machine!(overwritten, later_period, copied_with_priority);
// Three threads on weak memory take a minute.
on_each_machine!(@tests copied: software hybrid);

thread_local! {
    /// How many destructors have run, in this test.
    static UNWOUND: Cell<usize> = const { Cell::new(0) };
}

#[derive(Default)]
struct World {
    /// Always equal.
    pair: [TVar<u32>; 2],
    /// Never more than those.
    copy: TVar<u32>,
    own: TVar<u32>,
    fault: Mutex<Option<String>>,
}

impl World {
    fn raise(&self, path: Path) {
        path.run(|_| self.pair.iter().for_each(|one| one.store(one.load() + 1)));
    }

    fn take_copy(&self, path: Path) {
        path.run(|_| self.copy.store(self.pair[Y].load()));
    }

    /// Reads the first of the pair twice. If that conflicts, it looks at everything in the unwind.
    fn guarded(&self) {
        Slow.run(|_| {
            self.own.store(1);
            let first = self.pair[X].load();
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| self.pair[X].load())) {
                UNWOUND.set(UNWOUND.get() + 1);
                let cells = [&self.pair[Y], &self.copy, &self.pair[X], &self.own];
                let seen = as_if_unwinding(|| cells.map(|cell| cell.load()));
                if !matches!(seen, [y, copy, x, 1] if [x, y] == [first; 2] && copy <= first) {
                    *self.fault.lock().unwrap() = Some(format!("{seen:?} after reading {first}"));
                }
                resume_unwind(payload);
            }
        });
    }

    fn judge(self) -> Result<(), String> {
        self.fault
            .into_inner()
            .unwrap()
            .map_or(Ok(()), |seen| Err(format!("a destructor saw {seen}")))
    }
}

fn with_unwinds(on: Machine, check: impl Fn(Path) -> usize) -> usize {
    UNWOUND.set(0);
    let executions = on.paths().iter().map(|&path| check(path)).sum();
    assert!(UNWOUND.get() > 0, "no attempt was unwound");
    executions
}

fn beside(on: Machine, rival: impl Fn(&World, Path) + Copy + Send + Sync + 'static) -> usize {
    with_unwinds(on, |path| {
        let rival = Box::new(move |world: &World| rival(world, path));
        on.shallow().play(World::default, [Box::new(World::guarded), rival], World::judge)
    })
}

fn overwritten(on: Machine) -> usize {
    // A thread that has only run in hardware is dormant.
    let on = on.with(|setup| setup.dormant |= u8::from(setup.htm.is_some()) << 2);
    beside(on, |world, path| (0..2).for_each(|_| world.raise(path)))
}

/// An irrevocable commit begins a period.
fn later_period(on: Machine) -> usize {
    beside(on, |world, path| {
        [Path::Irrevocable, path].into_iter().for_each(|path| world.raise(path))
    })
}

/// A third thread's commit depends on the rival's only through what it read.
fn with_copier(on: Machine, copier: Option<Path>) -> usize {
    let on = on.shallow();
    with_unwinds(on, |path| {
        let roles: [Role<World>; 3] = [
            Box::new(World::guarded),
            Box::new(move |world| world.raise(path)),
            Box::new(move |world| world.take_copy(copier.unwrap_or(path))),
        ];
        on.play(World::default, roles, World::judge)
    })
}

fn copied(on: Machine) -> usize {
    with_copier(on, None)
}

fn copied_with_priority(on: Machine) -> usize {
    with_copier(on, Some(Path::Irrevocable))
}
