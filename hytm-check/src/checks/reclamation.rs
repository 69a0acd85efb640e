//! A value is dropped exactly once, and never while a live attempt has a view of it.

use super::*;
use crate::canary::{self, Canary};
use crate::engine::Setup;
use hytm_runtime::expansion::{Place, Tx, run};
use hytm_runtime::model::{in_hardware, on_slow_path};
use hytm_runtime::{Boxed, TVar, WeakTVar, collect};
use std::cell::Cell;
use std::sync::Mutex;

for_each_algorithm!(overwritten_box, unlinked_handle);
on_each_machine!(idle_reader, fenced_reader, dormant_reader);
on_each_machine!(@tests piling_up: software hybrid);
on_each_machine!(weak_and_overwritten, weak_and_dropped, weak_and_undone, upgraded_and_undone);

type Handle = TVar<Boxed<Canary>>;

struct Cells {
    direct: Handle,
    link: TVar<Option<Handle>>,
    weak_to_link: TVar<WeakTVar<Boxed<Canary>>>,
    /// The only handle to its value, outside any cell.
    held: Mutex<Option<Handle>>,
    weak_to_held: TVar<WeakTVar<Boxed<Canary>>>,
    unrelated: TVar<u8>,
}

impl Cells {
    fn new() -> Self {
        let [direct, linked, held] = [(); 3].map(|()| TVar::new(Canary::new()));
        Self {
            direct,
            weak_to_link: TVar::new(TVar::downgrade(&linked)),
            link: TVar::new(Some(linked)),
            weak_to_held: TVar::new(TVar::downgrade(&held)),
            held: Mutex::new(Some(held)),
            unrelated: TVar::new(0),
        }
    }

    fn use_later(&self, canary: &Canary) {
        // Real hardware would have stopped already if this access unwinds.
        canary.sight().use_later(|| _ = in_hardware().then(|| self.unrelated.load()));
    }

    fn overwrite(&self, path: Path) {
        path.run(|tx| self.direct.__write(tx, Canary::new()));
    }

    fn view(&self, tx: Tx<'_>) {
        self.use_later(self.direct.__view(tx));
    }

    fn view_through(&self, weak: &TVar<WeakTVar<Boxed<Canary>>>, tx: Tx<'_>) {
        if let Some(target) = weak.__view(tx) {
            self.use_later(target.__view(tx));
        }
    }

    fn take_held(&self) -> Option<Handle> {
        self.held.lock().unwrap().take()
    }
}

type Remove = fn(&Cells, Path);
type View = fn(&Cells, Tx<'_>);

/// Races `remove` against one attempt of `view`.
fn race(on: Machine, [writer, reader]: [Path; 2], remove: Remove, view: View) -> usize {
    let read = move |cells: &Cells| {
        let first = Cell::new(true);
        reader.run(|tx| {
            if first.take() {
                view(cells, tx);
            }
        });
    };
    on.play(
        Cells::new,
        [Box::new(move |cells| remove(cells, writer)), Box::new(read)],
        canary::judge,
    )
}

fn in_every_mix(algorithm: Algorithm, search: Search, remove: Remove, view: View) -> usize {
    let searches = MIXES.map(|mix| (search, mix));
    let searches = searches.into_iter().chain([(weak_memory(), [Slow, Slow])]);
    let setup = Setup::new(algorithm);
    searches.map(|(search, mix)| race(Machine { search, setup }, mix, remove, view)).sum()
}

/// Against a reader in software, since only that pins its thread or posts its weak reads.
fn against_software(on: Machine, remove: Remove, view: View) -> usize {
    race(on, [Fast, Slow], remove, view)
}

fn overwritten_box(algorithm: Algorithm) -> usize {
    in_every_mix(algorithm, affordable(algorithm), Cells::overwrite, Cells::view)
}

/// The last handle is dropped outside any transaction, by the thread that unlinked it.
fn unlinked_handle(algorithm: Algorithm) -> usize {
    let unlink = |cells: &Cells, path: Path| {
        drop(path.run(|tx| {
            let handle = cells.link.__duplicate(tx);
            cells.link.__write(tx, None);
            handle
        }));
    };
    let search = Search::Random { seed: 0, executions: 1000 * effort() };
    in_every_mix(algorithm, search, unlink, |cells, tx| {
        if let Some(target) = cells.link.__view(tx) {
            cells.use_later(target.__view(tx));
        }
    })
}

/// A sweep makes the reader dormant if it seems idle, while it pins with no fence.
fn idle_reader(on: Machine) -> usize {
    let remove = |cells: &Cells, path| {
        cells.overwrite(path);
        collect();
    };
    against_software(on, remove, Cells::view)
}

/// The same on a system that has no heavy barrier.
fn fenced_reader(on: Machine) -> usize {
    idle_reader(on.with(|setup| setup.has_heavy_barrier = false))
}

/// A reader that the first sweep made dormant by mistake would be missed by the second.
#[test]
fn twice_beside_fenced_reader() {
    let remove = |cells: &Cells, path| {
        for _ in 0..2 {
            cells.overwrite(path);
            collect();
        }
    };
    let on = Machine::weak_memory().shallow().with(|setup| setup.has_heavy_barrier = false);
    report(against_software(on, remove, Cells::view));
}

/// The reader becomes active while a sweep finds out whether it is alone.
fn dormant_reader(on: Machine) -> usize {
    idle_reader(on.with(|setup| setup.dormant |= 1 << 2))
}

/// Routine sweeps make the reader dormant once three batches wait.
fn piling_up(on: Machine) -> usize {
    let remove = |cells: &Cells, path| (0..4).for_each(|_| cells.overwrite(path));
    against_software(on, remove, Cells::view)
}

/// The last strong count has had its grace period by the time that the reader begins.
fn weak_and_overwritten(on: Machine) -> usize {
    let remove = |cells: &Cells, path: Path| {
        path.run(|tx| cells.link.__write(tx, None));
        collect();
    };
    let view: View = |cells, tx| cells.view_through(&cells.weak_to_link, tx);
    let dormant = on.with(|setup| setup.dormant |= 1 << 2);
    against_software(dormant, remove, view) + against_software(on, remove, view)
}

/// No commit, and so no commit's fence, comes before the sweep.
fn weak_and_dropped(on: Machine) -> usize {
    let remove = |cells: &Cells, _| drop(cells.take_held());
    let view: View = |cells, tx| cells.view_through(&cells.weak_to_held, tx);
    let dormant = on.with(|setup| setup.dormant |= 1 << 2);
    against_software(dormant, remove, view) + against_software(on, remove, view)
}

/// An attempt that fails has dropped the last handle, so the value goes with no grace period.
fn drop_and_fail(cells: &Cells, _: Path) {
    on_slow_path(|| run(|_| drop(cells.take_held()), |()| true));
}

fn weak_and_undone(on: Machine) -> usize {
    against_software(on, drop_and_fail, |cells, tx| cells.view_through(&cells.weak_to_held, tx))
}

/// The reader makes a new handle while that attempt waits for it.
fn upgraded_and_undone(on: Machine) -> usize {
    let upgrade = |cells: &Cells| {
        if let Some(handle) = Slow.run(|tx| cells.weak_to_held.__view(tx).map(ToOwned::to_owned)) {
            Slow.run(|tx| cells.use_later(handle.__view(tx)));
        }
    };
    let roles: [Role<Cells>; 2] = [Box::new(|cells| drop_and_fail(cells, Slow)), Box::new(upgrade)];
    on.shallow().play(Cells::new, roles, canary::judge)
}
