//! The tree and the bank on the STM crates of crates.io, whose interfaces differ only in names.

/// No consistent tree is this deep. `stm` and `fast-stm` validate only at commit, so a doomed
/// transaction can see a cycle, and must be stopped.
const MAX_DEPTH: u32 = 500;

macro_rules! structures {
    ($library:ident, $read:ident, $write:ident, $restart:ident) => {
        pub mod $library {
            use super::MAX_DEPTH;
            use crate::trial::accounts::Accounts;
            use crate::trial::map::{Map, RangeMap};
            use ::$library::{StmError, TVar, Transaction, atomically};
            use std::sync::Arc;

            type Step<T> = Result<T, StmError>;
            type Link = Option<Arc<Node>>;

            struct Node {
                key: u64,
                value: TVar<u64>,
                left: TVar<Link>,
                right: TVar<Link>,
            }

            impl Node {
                fn towards(&self, key: u64) -> &TVar<Link> {
                    if key < self.key { &self.left } else { &self.right }
                }
            }

            pub struct Tree(TVar<Link>);

            impl Tree {
                pub fn empty() -> Self {
                    Self(TVar::new(None))
                }

                fn link_below<'a>(&'a self, parent: &'a Link, key: u64) -> &'a TVar<Link> {
                    parent.as_ref().map_or(&self.0, |parent| parent.towards(key))
                }

                /// The parent of the place where `key` belongs, and what is in that place.
                fn seek(&self, tx: &mut Transaction, key: u64) -> Step<(Link, Link)> {
                    let mut parent = None;
                    for _ in 0..MAX_DEPTH {
                        match tx.$read(self.link_below(&parent, key))? {
                            Some(node) if node.key != key => parent = Some(node),
                            node => return Ok((parent, node)),
                        }
                    }
                    Err(StmError::$restart)
                }
            }

            /// Joins the subtrees of `node` into one.
            fn without(tx: &mut Transaction, node: &Node) -> Step<Link> {
                let Some(left) = tx.$read(&node.left)? else { return tx.$read(&node.right) };
                let Some(right) = tx.$read(&node.right)? else { return Ok(Some(left)) };
                let (mut parent, mut heir) = (None, Arc::clone(&right));
                for _ in 0..MAX_DEPTH {
                    if let Some(next) = tx.$read(&heir.left)? {
                        parent = Some(std::mem::replace(&mut heir, next));
                        continue;
                    }
                    if let Some(parent) = parent {
                        let orphan = tx.$read(&heir.right)?;
                        tx.$write(&parent.left, orphan)?;
                        tx.$write(&heir.right, Some(right))?;
                    }
                    tx.$write(&heir.left, Some(left))?;
                    return Ok(Some(heir));
                }
                Err(StmError::$restart)
            }

            fn increment_below(
                tx: &mut Transaction,
                link: &TVar<Link>,
                (low, high): (u64, u64),
                depth: u32,
            ) -> Step<()> {
                let Some(node) = tx.$read(link)? else { return Ok(()) };
                if depth == MAX_DEPTH {
                    return Err(StmError::$restart);
                }
                if low < node.key {
                    increment_below(tx, &node.left, (low, high), depth + 1)?;
                }
                if (low..=high).contains(&node.key) {
                    let value = tx.$read(&node.value)?;
                    tx.$write(&node.value, value + 1)?;
                }
                if node.key < high {
                    increment_below(tx, &node.right, (low, high), depth + 1)?;
                }
                Ok(())
            }

            impl Map for &Tree {
                fn search(&self, key: u64) -> Option<u64> {
                    atomically(|tx| {
                        let (_, node) = self.seek(tx, key)?;
                        node.map(|node| tx.$read(&node.value)).transpose()
                    })
                }

                fn insert(&mut self, key: u64, value: u64) -> bool {
                    atomically(|tx| {
                        let (parent, None) = self.seek(tx, key)? else { return Ok(false) };
                        let (left, right) = (TVar::new(None), TVar::new(None));
                        let node = Arc::new(Node { key, value: TVar::new(value), left, right });
                        tx.$write(self.link_below(&parent, key), Some(node))?;
                        Ok(true)
                    })
                }

                fn remove(&mut self, key: u64) -> bool {
                    atomically(|tx| {
                        let (parent, Some(node)) = self.seek(tx, key)? else { return Ok(false) };
                        let rest = without(tx, &node)?;
                        tx.$write(self.link_below(&parent, key), rest)?;
                        Ok(true)
                    })
                }
            }

            impl RangeMap for &Tree {
                fn range_increment(&mut self, low: u64, high: u64) {
                    atomically(|tx| increment_below(tx, &self.0, (low, high), 0));
                }
            }

            pub struct Bank(Vec<TVar<i64>>);

            impl Bank {
                pub fn new(balances: &[i64]) -> Self {
                    Self(balances.iter().copied().map(TVar::new).collect())
                }

                fn deposit(&self, tx: &mut Transaction, account: usize) -> Step<()> {
                    let balance = tx.$read(&self.0[account])?;
                    tx.$write(&self.0[account], balance + 1)
                }
            }

            impl Accounts for &Bank {
                fn increment(&mut self) {
                    atomically(|tx| self.deposit(tx, 0));
                }

                fn transfer(&mut self, from: usize, to: usize) {
                    atomically(|tx| {
                        let balance = tx.$read(&self.0[from])?;
                        if balance > 0 {
                            tx.$write(&self.0[from], balance - 1)?;
                            self.deposit(tx, to)?;
                        }
                        Ok(())
                    });
                }

                fn total(&self) -> i64 {
                    atomically(|tx| self.0.iter().map(|balance| tx.$read(balance)).sum())
                }
            }
        }
    };
}

structures!(stm, read, write, Failure);
structures!(fast_stm, read, write, Failure);
structures!(kovan_stm, load, store, Retry);
