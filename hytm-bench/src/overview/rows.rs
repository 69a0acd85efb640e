//! The comparisons that someone who is choosing a library needs.

use crate::contender::Contender::{self, Channel, Dashmap, Mutex, Papaya, RwLock, Sequential};
use crate::job::{CROWD, Workload};
use crate::ratio::Ratio;

pub struct Row {
    pub workload: &'static str,
    pub alternative: &'static str,
    pub ratio: Ratio,
}

/// `range` is the number of keys in a range update of the tree.
pub fn all(ours: Contender, range: u64) -> Vec<Row> {
    let row = |name, workload: Workload, threads, alternative, peer| {
        let baseline = workload.by(peer, if peer == Sequential { 1 } else { threads });
        Row { workload: name, alternative, ratio: Ratio::of(workload.by(ours, threads), baseline) }
    };
    let tree = |updates| Workload::W1 { updates };
    let ranges = Workload::W2 { updates: 10, range };
    let counter = Workload::Increment { spacing: None };
    let transfer = |accounts, work| Workload::Transfer { accounts, work };
    let hash_map = |updates| Workload::HashMap { updates };
    let strings = Workload::StringMap { updates: 10 };
    let queue = Workload::Queue { capacity: Some(1024) };
    let long = |row: Row| Row { ratio: row.ratio.in_long_operations(), ..row };
    vec![
        row("search tree, 10% updates", tree(10), 1, "no lock", Sequential),
        row("search tree, only searches", tree(0), 2, "RwLock", RwLock),
        row("search tree, 10% updates", tree(10), 2, "Mutex", Mutex),
        row("search tree, 40% updates", tree(40), 2, "Mutex", Mutex),
        row("search tree beside range updates", ranges, 2, "Mutex", Mutex),
        long(row("range updates of that tree", ranges, 2, "Mutex", Mutex)),
        row("load of two words", Workload::Load, 1, "RwLock", RwLock),
        row("one counter", counter, 1, "Mutex", Mutex),
        row("one counter", counter, 2, "Mutex", Mutex),
        row("transfers, 1,024 accounts", transfer(1024, false), 1, "Mutex", Mutex),
        row("transfers, 1,024 accounts", transfer(1024, false), CROWD, "Mutex", Mutex),
        row("transfers and work, 1,024 accounts", transfer(1024, true), 2, "Mutex", Mutex),
        row("transfers and work, a million", transfer(1_000_000, true), 2, "Mutex", Mutex),
        row("transfers beside sums of 100,000", Workload::Scan, 2, "Mutex", Mutex),
        long(row("sums of 100,000 beside transfers", Workload::Scan, 2, "Mutex", Mutex)),
        row("hash map, 10% updates", hash_map(10), 2, "dashmap", Dashmap),
        row("hash map, 10% updates", hash_map(10), 2, "papaya", Papaya),
        row("hash map, 50% updates", hash_map(50), 2, "dashmap", Dashmap),
        row("move between two hash maps", Workload::Move, 2, "Mutex", Mutex),
        row("ordered map of strings, 10% updates", strings, 2, "RwLock", RwLock),
        row("bounded queue", queue, 2, "Mutex, Condvar", Mutex),
        row("bounded queue", queue, 2, "crossbeam-channel", Channel),
        row("LRU cache", Workload::Lru, 2, "one thread, no lock", Sequential),
    ]
}
