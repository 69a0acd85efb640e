//! The shared state: coins spread over one collection of each kind. The invariant is that each
//! coin is in exactly one, and that each collection holds as many as its tally says.

use super::coin::{Coin, Mint};
use anyhow::{Result, ensure};
use hytm::collections::{THashMap, TMap, TPriorityQueue, TQueue, TVec};
use hytm::{TVar, atomic, retry};
use std::sync::Arc;

pub const COINS: u8 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vault {
    Hashed,
    Ordered,
    Queue,
    Heap,
    Stack,
}

impl Vault {
    pub const ALL: [Self; 5] = [Self::Hashed, Self::Ordered, Self::Queue, Self::Heap, Self::Stack];
}

pub struct Treasury {
    hashed: THashMap<u8, Coin>,
    ordered: TMap<u8, Coin>,
    queue: TQueue<Coin>,
    /// It may keep a second clone of an element that it holds, and that must not be a second coin.
    heap: TPriorityQueue<Arc<Coin>>,
    stack: TVec<Coin>,
    tallies: [TVar<usize>; Vault::ALL.len()],
}

impl Treasury {
    pub fn new(mint: &Mint) -> Self {
        let treasury = Self {
            hashed: THashMap::new(),
            ordered: TMap::new(),
            queue: TQueue::bounded(4),
            heap: TPriorityQueue::new(),
            stack: TVec::new(),
            tallies: Default::default(),
        };
        (0..COINS).for_each(|id| treasury.put(Vault::Hashed, mint.strike(id)));
        treasury
    }

    /// Moves some coin, which `hint` may choose. Blocks if there is none, or no room for it.
    #[atomic]
    pub fn transfer(&self, from: Vault, to: Vault, hint: u8) {
        self.put(to, self.withdraw(from, hint));
    }

    #[atomic]
    pub fn withdraw(&self, vault: Vault, hint: u8) -> Coin {
        let coin = match vault {
            Vault::Hashed => {
                (hint..COINS).chain(0..hint).take(16).find_map(|id| self.hashed.remove(&id))
            }
            Vault::Ordered => (self.ordered.first_in(hint..))
                .or_else(|| self.ordered.first_in(..hint))
                .and_then(|(id, _)| self.ordered.remove(&id)),
            Vault::Queue => self.queue.try_pop(),
            Vault::Heap => self.heap.try_pop().map(Arc::unwrap_or_clone),
            Vault::Stack => (usize::from(hint).checked_rem(self.stack.len()))
                .map(|index| self.stack.swap_remove(index)),
        };
        let coin = coin.unwrap_or_else(|| retry());
        assert!(coin.is_genuine(), "coin {} is corrupt", coin.id);
        *self.tallies[vault as usize] -= 1;
        coin
    }

    #[atomic]
    fn put(&self, vault: Vault, coin: Coin) {
        match vault {
            Vault::Hashed => _ = self.hashed.insert(coin.id, coin),
            Vault::Ordered => _ = self.ordered.insert(coin.id, coin),
            Vault::Queue => self.queue.push(coin),
            Vault::Heap => self.heap.push(Arc::new(coin)),
            Vault::Stack => _ = self.stack.push(coin),
        }
        *self.tallies[vault as usize] += 1;
    }

    /// Checks the invariant, in one long transaction.
    #[atomic]
    pub fn audit(&self) -> Result<()> {
        let mut copies = [0; COINS as usize];
        for vault in Vault::ALL {
            let coins: Vec<_> = match vault {
                Vault::Hashed => self.hashed.values().collect(),
                Vault::Ordered => self.ordered.values().collect(),
                Vault::Queue => self.queue.iter().collect(),
                Vault::Heap => self.heap.iter().map(Arc::unwrap_or_clone).collect(),
                Vault::Stack => self.stack.iter().collect(),
            };
            let (held, tally) = (coins.len(), self.tallies[vault as usize].get());
            ensure!(held == tally, "{vault:?} holds {held} coins, but its tally is {tally}");
            for coin in coins {
                ensure!(coin.is_genuine(), "coin {} is corrupt", coin.id);
                copies[usize::from(coin.id)] += 1;
            }
        }
        for (id, count) in copies.into_iter().enumerate() {
            ensure!(count == 1, "there are {count} of coin {id}");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_audit_finds_a_lost_coin_a_copied_one_and_a_wrong_tally() {
        let treasury = Treasury::new(&Mint::default());
        let fault = || treasury.audit().unwrap_err().to_string();
        let coin = treasury.withdraw(Vault::Hashed, 7);
        assert_eq!(fault(), "there are 0 of coin 7");
        treasury.put(Vault::Queue, coin.clone());
        treasury.audit().unwrap();
        treasury.put(Vault::Heap, coin);
        assert_eq!(fault(), "there are 2 of coin 7");
        treasury.heap.try_pop();
        assert_eq!(fault(), "Heap holds 0 coins, but its tally is 1");
    }
}
