//! Destructors that run transactions: permits that give themselves back, wherever they are dropped.
//!
//! An attempt that is undone takes its permits with it. If one of their destructors counted all the
//! same, or a committed permit's did not, the count of permits that are out would drift.

use super::coin::{Coin, Mint};
use anyhow::{Result, ensure};
use fastrand::Rng;
use hytm::collections::{THashMap, TMap, TQueue, TVec};
use hytm::{TVar, atomic, atomically, on_commit, or_else, retry};
use std::sync::Arc;

/// The most permits that one collection holds.
const SHELF: u8 = 8;

struct Permit {
    out: TVar<i64>,
    /// So that the mint knows of every permit that has not been dropped.
    _coin: Coin,
}

impl Drop for Permit {
    fn drop(&mut self) {
        atomically! { *self.out -= 1 }
    }
}

#[derive(Default)]
pub struct Permits {
    mint: Arc<Mint>,
    out: TVar<i64>,
    cell: TVar<Option<Arc<Permit>>>,
    hashed: THashMap<u8, Arc<Permit>>,
    ordered: TMap<u8, Arc<Permit>>,
    queue: TQueue<Arc<Permit>>,
    stack: TVec<Arc<Permit>>,
}

impl Permits {
    pub fn new(mint: &Arc<Mint>) -> Self {
        Self { mint: mint.clone(), ..Self::default() }
    }

    /// Takes a permit and puts it somewhere, in a scope that commits or in one that is undone.
    pub fn exercise(&self, random: &mut Rng) {
        let [place, other_place] = [(); 2].map(|()| random.u8(..7));
        let key = random.u8(..SHELF);
        let place_one = || self.place(place, key);
        let fail = || _ = atomically! { place_one(); Err::<(), ()>(()) };
        let wait = || {
            place_one();
            retry()
        };
        match random.u8(..6) {
            0 => drop(self.acquire()),
            1 => fail(),
            2 => atomically! { self.place(other_place, key); fail() },
            3 => atomically! { or_else(wait, || self.place(other_place, key)) },
            4 => atomically! { place_one(); self.place(other_place, key) },
            _ => place_one(),
        }
    }

    #[atomic]
    fn acquire(&self) -> Permit {
        *self.out += 1;
        Permit { out: self.out.clone(), _coin: self.mint.strike(0) }
    }

    /// A new permit, which may push an older one out.
    #[atomic]
    fn place(&self, place: u8, key: u8) {
        let permit = Arc::new(self.acquire());
        match place {
            0 => self.cell.set(Some(permit)),
            1 => _ = self.hashed.insert(key, permit),
            2 => _ = self.ordered.insert(key, permit),
            3 => {
                self.queue.push(permit);
                if self.queue.len() > SHELF.into() {
                    self.queue.try_pop();
                }
            }
            4 => {
                self.stack.push(permit);
                if self.stack.len() > SHELF.into() {
                    self.stack.swap_remove(key.into());
                }
            }
            5 => on_commit(move || drop(permit)),
            _ => drop(permit),
        }
    }

    /// How many permits the cell and the collections hold.
    #[atomic]
    pub fn held(&self) -> usize {
        let in_maps = self.hashed.len() + self.ordered.len();
        usize::from(self.cell.get().is_some()) + in_maps + self.queue.len() + self.stack.len()
    }

    /// More may be out than are held, since a removed permit is dropped a little later.
    #[atomic]
    pub fn audit(&self) -> Result<()> {
        let (out, held) = (self.out.get(), self.held() as i64);
        ensure!(out >= held, "{held} permits are held, but only {out} are out");
        Ok(())
    }

    /// For when every removed permit has been dropped.
    #[atomic]
    pub fn audit_at_rest(&self) -> Result<()> {
        let (out, held) = (self.out.get(), self.held() as i64);
        ensure!(out == held, "{held} permits exist, but {out} are out");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn audits_find_a_permit_that_never_came_back_and_one_that_came_back_twice() {
        let permits = Permits::default();
        permits.place(0, 0);
        permits.audit_at_rest().unwrap();
        permits.out.store(2);
        permits.audit().unwrap();
        assert_eq!(
            permits.audit_at_rest().unwrap_err().to_string(),
            "1 permits exist, but 2 are out"
        );
        permits.out.store(0);
        assert!(permits.audit().unwrap_err().to_string().contains("only 0 are out"));
    }
}
