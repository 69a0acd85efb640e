//! What is measured.

use crate::contender::Contender;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Keys are drawn uniformly from `0..KEYS`, and half of them are present.
pub const KEYS: u64 = 100_000;
/// The paper's update rates, in percent.
pub const UPDATE_RATES: [u8; 3] = [0, 10, 40];

/// More threads than most machines have CPUs. Where they do not fit, they are not pinned.
pub const CROWD: usize = 16;

/// What the threads do. `updates` is the percentage of operations that insert or remove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Workload {
    /// Every thread searches, inserts and removes in the paper's tree.
    W1 { updates: u8 },
    /// The same, but one thread only increments ranges of `range` keys.
    W2 { updates: u8, range: u64 },
    /// Every thread increments one counter.
    Counter,
    /// Transfers between accounts, and now and then a sum of them all.
    Bank,
    /// One transaction reads and writes `cells` cells.
    Size { cells: usize },
    /// W1 on a ready-made ordered map.
    OrderedMap { updates: u8 },
    /// W1 on a ready-made hash map.
    HashMap { updates: u8 },
    /// Every thread moves keys between two hash maps.
    Move,
    /// One thread pushes and another pops, both blocking.
    Queue { capacity: Option<usize> },
    /// Each thread increments a counter: its own, `spacing` bytes from the next, or else the same.
    Increment { spacing: Option<usize> },
    /// The README's transfer between random accounts, with or without private work after each.
    Transfer { accounts: usize, work: bool },
    /// Transfers with work among [`KEYS`] accounts, but one thread only sums them all.
    Scan,
    /// Every thread reads a pair of words.
    Load,
    /// A hash map from strings to structs. One operation in ten updates a field, and the rest read.
    Records,
    /// W1 on a ready-made ordered map with strings as keys.
    StringMap { updates: u8 },
    /// The program `vacation` of `hytm-examples`, with its defaults.
    Vacation,
    /// The program `lru`, likewise.
    Lru,
    /// Jobs arrive one at a time at a queue on which threads wait. The rate is per µs of CPU time.
    IdleWorkers { workers: usize },
    /// The same with waiting tasks.
    IdleTasks { tasks: usize },
    /// Each task holds one of ten permits once. The rate is per µs of CPU time.
    Permits { tasks: usize },
}

impl Workload {
    pub fn name(self) -> String {
        let name = match self {
            Self::W1 { .. } => "W1",
            Self::W2 { .. } => "W2",
            Self::Counter => "counter",
            Self::Bank => "bank",
            Self::Size { .. } => "size",
            Self::OrderedMap { .. } => "ordered map",
            Self::HashMap { .. } => "hash map",
            Self::Move => "two-map move",
            Self::Queue { capacity: Some(_) } => "bounded queue",
            Self::Queue { capacity: None } => "unbounded queue",
            Self::Increment { spacing: None } => "increment",
            Self::Increment { spacing: Some(bytes) } => &format!("counters {bytes} bytes apart"),
            Self::Transfer { accounts, work: false } => &format!("transfer among {accounts}"),
            Self::Transfer { accounts, .. } => &format!("transfer with work among {accounts}"),
            Self::Scan => "scan",
            Self::Load => "load",
            Self::Records => "records",
            Self::StringMap { .. } => "string map",
            Self::Vacation => "vacation",
            Self::Lru => "lru",
            Self::IdleWorkers { workers } => &format!("job for {workers} idle workers"),
            Self::IdleTasks { tasks } => &format!("job for {tasks} idle tasks"),
            Self::Permits { tasks } => &format!("permits for {tasks} tasks"),
        };
        name.to_owned()
    }

    pub fn updates(self) -> Option<u8> {
        match self {
            Self::W1 { updates }
            | Self::W2 { updates, .. }
            | Self::OrderedMap { updates }
            | Self::StringMap { updates }
            | Self::HashMap { updates } => Some(updates),
            _ => None,
        }
    }

    pub fn range(self) -> Option<u64> {
        if let Self::W2 { range, .. } = self { Some(range) } else { None }
    }

    pub fn by(self, contender: Contender, threads: usize) -> Job {
        Job { workload: self, contender, threads }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Size { cells } = self {
            return write!(f, "{cells} cells");
        }
        f.write_str(&self.name())?;
        if let Some(range) = self.range() {
            write!(f, ", range {range}")?;
        }
        self.updates().map_or(Ok(()), |updates| write!(f, ", {updates}% updates"))
    }
}

/// One point of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Job {
    pub workload: Workload,
    pub contender: Contender,
    pub threads: usize,
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Workload::{IdleTasks, IdleWorkers, Permits};
        // Their names say how many wait.
        if let IdleWorkers { .. } | IdleTasks { .. } | Permits { .. } = self.workload {
            return write!(f, "{}, {}", self.workload, self.contender);
        }
        let plural = if self.threads == 1 { "" } else { "s" };
        write!(f, "{}, {} thread{plural}, {}", self.workload, self.threads, self.contender)
    }
}
