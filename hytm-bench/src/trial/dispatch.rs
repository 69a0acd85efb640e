//! Pairs a workload with the contender's structure for it.

use super::accounts::{self, Accounts};
use super::map::{self, RangeMap};
use super::{Outcome, Trial, moves, queue, size};
use crate::contender::Contender::{self, *};
use crate::job::Workload::*;
#[cfg(feature = "stm-peers")]
use crate::subjects::stm_crates::{fast_stm, kovan_stm, stm};
use crate::subjects::{gcc, locks::Guarded, ours};
use anyhow::{Error, Result, anyhow};
use crossbeam_skiplist::SkipMap;
use dashmap::DashMap;
use hytm::collections::{THashMap, TMap, TQueue};
use hytm_examples::bst::{sequential, transactional};
use parking_lot::{Mutex, RwLock};

pub fn run(trial: Trial) -> Result<Outcome> {
    if trial.job.contender.algorithm().is_some() { run_hytm(trial) } else { run_peer(trial) }
}

// Every hash map here has std's hasher, which is the default of all three.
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
    }
}

fn run_peer(trial: Trial) -> Result<Outcome> {
    let (mut tree, balances) = (sequential::Tree::empty(), accounts::opening_balances());
    match (trial.job.contender, trial.job.workload) {
        (Skiplist, W1 { updates } | OrderedMap { updates }) => {
            map::run(trial, trial.share(&SkipMap::new()), updates)
        }
        (Dashmap, HashMap { updates }) => map::run(trial, trial.share(&DashMap::new()), updates),
        (Channel, Queue { capacity }) => {
            use crossbeam_channel::{bounded, unbounded};
            queue::run(trial, &capacity.map_or_else(unbounded, bounded))
        }
        (Sequential, _) => on_tree(trial, vec![Guarded(&mut tree)]),
        (Contender::Mutex, Move) => moves::run(trial, &Mutex::new(Default::default())),
        (Contender::Mutex, _) => {
            on_either(trial, Guarded(&Mutex::new(tree)), Guarded(&Mutex::new(balances)))
        }
        (Contender::RwLock, _) => {
            on_either(trial, Guarded(&RwLock::new(tree)), Guarded(&RwLock::new(balances)))
        }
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
