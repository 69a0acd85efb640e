//! A value is dropped exactly once, and never while a live attempt has a view of it.

use super::*;
use crate::engine::{Scenario, Setup, Thread, explore, touch};
use hytm_runtime::expansion::{Place, Tx};
use hytm_runtime::model::in_hardware;
use hytm_runtime::{Boxed, TVar, collect};
use std::cell::{Cell, RefCell};
use std::sync::Arc;

for_each_algorithm!(overwritten_box, unlinked_handle);

thread_local! {
    /// How often each canary of this execution has been dropped.
    static DROPS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    static USED_AFTER_DROP: Cell<bool> = const { Cell::new(false) };
}

struct Canary(usize);

impl Canary {
    fn new() -> Boxed<Self> {
        Boxed(DROPS.with_borrow_mut(|drops| {
            drops.push(0);
            Self(drops.len() - 1)
        }))
    }
}

impl Clone for Canary {
    fn clone(&self) -> Self {
        unreachable!("a canary is only viewed and moved")
    }
}

impl Drop for Canary {
    fn drop(&mut self) {
        touch(self.0, true);
        DROPS.with_borrow_mut(|drops| drops[self.0] += 1);
    }
}

struct Cells {
    direct: TVar<Boxed<Canary>>,
    link: TVar<Option<TVar<Boxed<Canary>>>>,
    unrelated: TVar<u8>,
}

impl Cells {
    /// Lets other threads run, and then uses a view that was taken before.
    fn use_later(&self, &Canary(canary): &Canary) {
        touch(canary, false);
        let dropped = DROPS.with_borrow(|drops| drops[canary] > 0);
        if dropped && in_hardware() {
            // Real hardware would have stopped already if this access unwinds.
            self.unrelated.load();
        }
        USED_AFTER_DROP.set(USED_AFTER_DROP.get() || dropped);
    }

    fn judge(self: Arc<Self>) -> Result<(), String> {
        drop(self);
        collect();
        match (USED_AFTER_DROP.take(), DROPS.take()) {
            (true, _) => Err("a live attempt used a value that had been dropped".to_owned()),
            (_, drops) if drops.iter().any(|&count| count != 1) => Err(format!("drops: {drops:?}")),
            _ => Ok(()),
        }
    }
}

/// Races `remove` against one attempt of `view`.
fn race(algorithm: Algorithm, remove: fn(&Cells, Path), view: fn(&Cells, Tx<'_>)) -> usize {
    let searches = MIXES.map(|mix| (affordable(algorithm), mix));
    let executions = searches.into_iter().chain([(weak_memory(), [Slow, Slow])]).map(
        |(search, [writer, reader])| {
            let build = move || {
                let (direct, link) = (TVar::new(Canary::new()), Some(TVar::new(Canary::new())));
                let cells =
                    Arc::new(Cells { direct, link: TVar::new(link), unrelated: TVar::new(0) });
                let (writers, readers) = (Arc::clone(&cells), Arc::clone(&cells));
                let read = move || {
                    let first = Cell::new(true);
                    reader.run(|tx| {
                        if first.take() {
                            view(&readers, tx);
                        }
                    });
                };
                let threads: [Thread; 2] =
                    [Box::new(move || remove(&writers, writer)), Box::new(read)];
                Scenario { threads: threads.into(), judge: Box::new(|| cells.judge()) }
            };
            explore(search, Setup::new(algorithm), 2, build).unwrap()
        },
    );
    executions.sum()
}

fn overwritten_box(algorithm: Algorithm) -> usize {
    race(
        algorithm,
        |cells, path| path.run(|tx| cells.direct.__write(tx, Canary::new())),
        |cells, tx| cells.use_later(cells.direct.__view(tx)),
    )
}

/// The last handle is dropped outside any transaction, by the thread that unlinked it.
fn unlinked_handle(algorithm: Algorithm) -> usize {
    race(
        algorithm,
        |cells, path| {
            drop(path.run(|tx| {
                let handle = cells.link.__duplicate(tx);
                cells.link.__write(tx, None);
                handle
            }));
        },
        |cells, tx| {
            if let Some(target) = cells.link.__view(tx) {
                cells.use_later(target.__view(tx));
            }
        },
    )
}
