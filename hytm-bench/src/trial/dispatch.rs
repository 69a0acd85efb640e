//! Pairs a workload with the contender's structure for it.

use super::accounts::{self, Accounts};
use super::map::{self, RangeMap};
use super::{Outcome, Trial, counters, herd, load, moves, ports, queue, records, size, transfers};
use crate::contender::Contender::{self, *};
use crate::job::Workload::*;
use crate::subjects::locks::{Guarded, LockedQueue};
use crate::subjects::named::{Named, names};
#[cfg(feature = "stm-peers")]
use crate::subjects::stm_crates::{fast_stm, kovan_stm, stm};
use crate::subjects::{gcc, ours};
use anyhow::{Error, Result, anyhow};
use crossbeam_skiplist::SkipMap;
use crossbeam_utils::CachePadded;
use dashmap::DashMap;
use hytm::TVar;
use hytm::collections::{THashMap, TMap, TQueue};
use hytm_examples::bst::{sequential, transactional};
use parking_lot::{Mutex, RwLock};
use std::collections::BTreeMap;

pub fn run(trial: Trial) -> Result<Outcome> {
    if trial.job.contender.algorithm().is_some() { run_hytm(trial) } else { run_peer(trial) }
}

// Every hash map here has std's hasher, which is the default of them all.
fn run_hytm(trial: Trial) -> Result<Outcome> {
    match trial.job.workload {
        W1 { .. } | W2 { .. } => on_tree(trial, trial.share(&transactional::Tree::empty())),
        Counter | Bank => on_bank(trial, &ours::Bank::new(&accounts::opening_balances())),
        Size { cells } => size::run(trial, cells),
        OrderedMap { updates } => map::run(trial, trial.share(&TMap::new()), updates),
        HashMap { updates } => map::run(trial, trial.share(&THashMap::new()), updates),
        Move => moves::run(trial, &[THashMap::new(), THashMap::new()]),
        Queue { capacity } => {
            queue::run(trial, &capacity.map_or_else(TQueue::new, TQueue::bounded))
        }
        Increment { spacing } => counters::run::<TVar<u64>>(trial, spacing),
        Transfer { accounts, work } => transfers::run::<transfers::InCells>(trial, accounts, work),
        Scan => transfers::run_with_scans::<transfers::InCells>(trial),
        Load => load::run(trial, TVar::new(load::PAIR), |pair| pair.load()),
        Records => records::run(trial, &THashMap::new()),
        StringMap { updates } => {
            map::run(trial, trial.share(Named(&TMap::new(), &names())), updates)
        }
        Vacation => ports::vacation(trial),
        Lru => ports::lru(trial),
        IdleWorkers { workers } => herd::idle_workers(trial, workers, &TQueue::new()),
        IdleTasks { tasks } => herd::idle_tasks(trial, tasks),
        Permits { tasks } => herd::permits::<TVar<usize>>(trial, tasks),
    }
}

fn run_peer(trial: Trial) -> Result<Outcome> {
    let (mut tree, balances) = (sequential::Tree::empty(), accounts::opening_balances());
    match (trial.job.contender, trial.job.workload) {
        (Skiplist, W1 { updates } | OrderedMap { updates }) => {
            map::run(trial, trial.share(&SkipMap::new()), updates)
        }
        (Dashmap, HashMap { updates }) => map::run(trial, trial.share(&DashMap::new()), updates),
        (Papaya, HashMap { updates }) => {
            map::run(trial, trial.share(&papaya::HashMap::new()), updates)
        }
        (Dashmap, Records) => records::run(trial, &DashMap::new()),
        (Tokio, Permits { tasks }) => herd::permits::<tokio::sync::Semaphore>(trial, tasks),
        (Sequential, Vacation) => ports::sequential_vacation(trial),
        (Sequential, Lru) => ports::sequential_lru(trial),
        (Channel, Queue { capacity }) => {
            use crossbeam_channel::{bounded, unbounded};
            queue::run(trial, &capacity.map_or_else(unbounded, bounded))
        }
        (Sequential, _) => on_tree(trial, vec![Guarded(&mut tree)]),
        (Contender::Mutex, _) => run_mutex(trial),
        (Contender::RwLock, _) => run_rwlock(trial),
        (Gcc | GccGlWt, _) => {
            let peer = gcc::Peer::load(&balances)?;
            on_either(trial, &peer, &peer)
        }
        #[cfg(feature = "stm-peers")]
        (Stm, _) => on_either(trial, &stm::Tree::empty(), &stm::Bank::new(&balances)),
        #[cfg(feature = "stm-peers")]
        (FastStm, _) => on_either(trial, &fast_stm::Tree::empty(), &fast_stm::Bank::new(&balances)),
        #[cfg(feature = "stm-peers")]
        (KovanStm, _) => {
            on_either(trial, &kovan_stm::Tree::empty(), &kovan_stm::Bank::new(&balances))
        }
        _ => Err(unknown(trial)),
    }
}

fn run_mutex(trial: Trial) -> Result<Outcome> {
    match trial.job.workload {
        W1 { .. } | W2 { .. } => {
            on_tree(trial, trial.share(Guarded(&*mutex(sequential::Tree::empty()))))
        }
        Counter | Bank => on_bank(trial, Guarded(&*mutex(accounts::opening_balances()))),
        Move => moves::run(trial, &*mutex(Default::default())),
        Queue { capacity } => queue::run(trial, &LockedQueue::new(capacity)),
        Increment { spacing } => counters::run::<Box<Mutex<u64>>>(trial, spacing),
        Transfer { accounts, work } => transfers::run::<transfers::InMutex>(trial, accounts, work),
        Scan => transfers::run_with_scans::<transfers::InMutex>(trial),
        IdleWorkers { workers } => herd::idle_workers(trial, workers, &LockedQueue::new(None)),
        _ => Err(unknown(trial)),
    }
}

fn run_rwlock(trial: Trial) -> Result<Outcome> {
    match trial.job.workload {
        W1 { .. } | W2 { .. } => {
            on_tree(trial, trial.share(Guarded(&*rwlock(sequential::Tree::empty()))))
        }
        Load => load::run(trial, rwlock(load::PAIR), |pair| *pair.read()),
        StringMap { updates } => {
            map::run(trial, trial.share(Named(&*rwlock(BTreeMap::new()), &names())), updates)
        }
        _ => on_bank(trial, Guarded(&*rwlock(accounts::opening_balances()))),
    }
}

/// Padded, so that nothing of the benchmark's shares its cache line and slows it.
fn mutex<T>(data: T) -> CachePadded<Mutex<T>> {
    Mutex::new(data).into()
}

/// Padded likewise.
fn rwlock<T>(data: T) -> CachePadded<RwLock<T>> {
    RwLock::new(data).into()
}

fn on_either(
    trial: Trial,
    tree: impl RangeMap + Clone,
    bank: impl Accounts + Clone,
) -> Result<Outcome> {
    match trial.job.workload {
        W1 { .. } | W2 { .. } => on_tree(trial, trial.share(tree)),
        _ => on_bank(trial, bank),
    }
}

fn on_tree(trial: Trial, handles: Vec<impl RangeMap>) -> Result<Outcome> {
    match trial.job.workload {
        W1 { updates } => map::run(trial, handles, updates),
        W2 { updates, range } => map::run_with_ranges(trial, handles, updates, range),
        _ => Err(unknown(trial)),
    }
}

fn on_bank(trial: Trial, bank: impl Accounts + Clone) -> Result<Outcome> {
    match trial.job.workload {
        Counter => accounts::run_counter(trial, trial.share(bank)),
        Bank => accounts::run_bank(trial, trial.share(bank)),
        _ => Err(unknown(trial)),
    }
}

fn unknown(trial: Trial) -> Error {
    anyhow!("there is no benchmark of {}", trial.job)
}
