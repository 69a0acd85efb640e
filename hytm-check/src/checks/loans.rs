//! A transaction's logs may name a cell that another thread lent it for a while, as happens when a
//! pool runs one job inside another. The cell's value must outlast that transaction.

use super::*;
use crate::canary::{self, Canary};
use crate::engine::Signal;
use hytm_runtime::expansion::{Place, run};
use hytm_runtime::model::on_slow_path;
use hytm_runtime::{Boxed, Shared, TVar, collect};
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

on_each_machine!(pending_write);
on_each_machine!(@tests younger_borrower: software hybrid);

type Target = Shared<Boxed<Canary>>;

#[derive(Default)]
struct Loan {
    target: AtomicPtr<Target>,
    made: Signal,
    returned: Signal,
}

impl Loan {
    fn lend(&self, target: &Target) {
        self.target.store(std::ptr::from_ref(target).cast_mut(), Relaxed);
        self.made.raise();
        self.returned.wait();
    }

    fn borrow<R>(&self, job: impl FnOnce(&Target) -> R) -> R {
        self.made.wait();
        // SAFETY: the lender keeps it until the loan is returned.
        let result = job(unsafe { &*self.target.load(Relaxed) });
        self.returned.raise();
        result
    }
}

/// The borrower has yet to commit its write when an attempt that fails drops the last handle.
fn pending_write(on: Machine) -> usize {
    type World = (Mutex<Option<TVar<Boxed<Canary>>>>, Loan);
    let build = || (Mutex::new(Some(TVar::new(Canary::new()))), Loan::default());
    let lend = |(held, loan): &World| {
        let mut handle = held.lock().unwrap().take();
        loan.lend(handle.as_ref().unwrap());
        on_slow_path(|| run(|_| drop(handle.take()), |()| true));
    };
    let borrow = |(_, loan): &World| {
        Slow.run(|tx| loan.borrow(|target| target.__write(tx, Canary::new())));
    };
    on.briefly().play(build, [Box::new(lend), Box::new(borrow)], canary::judge)
}

/// The borrower begins after the value has been unlinked, and ends after its lender.
fn younger_borrower(on: Machine) -> usize {
    #[derive(Default)]
    struct World {
        link: TVar<Option<TVar<Boxed<Canary>>>>,
        loan: Loan,
        unlinked: Signal,
        swept: Signal,
    }
    let build = || World { link: TVar::new(Some(TVar::new(Canary::new()))), ..World::default() };
    let lend = |world: &World| {
        Slow.run(|tx| world.loan.lend(world.link.__view(tx).expect("it is still linked")));
        collect();
        world.swept.raise();
    };
    let unlink = |world: &World| {
        world.loan.made.wait();
        Fast.run(|tx| world.link.__write(tx, None));
        world.unlinked.raise();
    };
    let borrow = |world: &World| {
        world.unlinked.wait();
        Slow.run(|tx| {
            let logged = world.loan.borrow(|target| target.__view(tx).sight());
            world.swept.wait();
            logged.use_later(|| ());
        });
    };
    on.briefly().play(build, [Box::new(lend), Box::new(unlink), Box::new(borrow)], canary::judge)
}
