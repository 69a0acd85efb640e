//! The memory that an entry takes in each collection, and in its like from std.

use crate::job::KEYS;
use crate::report::spread::figure;
use crate::report::table::Table;
use crate::targets::verdict::{Goal, Verdict};
use crate::trial::map::shuffled_keys;
use anyhow::{Context, Result};
use hytm::collections::{THashMap, TMap, TQueue, TVec};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hint::black_box;

const UNSUPPORTED: &str = "needs the GNU C library's allocator";

/// Bytes for each entry.
struct Footprint {
    collection: &'static str,
    like: &'static str,
    ours: f64,
    theirs: f64,
}

fn measure() -> Option<Vec<Footprint>> {
    let name = |key| format!("user-{key:08}");
    let row = |collection, ours, like, theirs| Footprint { collection, like, ours, theirs };
    Some(vec![
        row(
            "THashMap<u64, u64>",
            per_entry(THashMap::new, |map, key| _ = map.insert(key, key))?,
            "HashMap",
            per_entry(HashMap::new, |map, key| _ = map.insert(key, key))?,
        ),
        row(
            "THashMap<String, u64>",
            per_entry(THashMap::new, |map, key| _ = map.insert(name(key), key))?,
            "HashMap",
            per_entry(HashMap::new, |map, key| _ = map.insert(name(key), key))?,
        ),
        row(
            "TMap<u64, u64>",
            per_entry(TMap::new, |map, key| _ = map.insert(key, key))?,
            "BTreeMap",
            per_entry(BTreeMap::new, |map, key| _ = map.insert(key, key))?,
        ),
        row(
            "TMap<String, u64>",
            per_entry(TMap::new, |map, key| _ = map.insert(name(key), key))?,
            "BTreeMap",
            per_entry(BTreeMap::new, |map, key| _ = map.insert(name(key), key))?,
        ),
        row(
            "TVec<u64>",
            per_entry(TVec::new, |vec, key| _ = vec.push(key))?,
            "Vec",
            per_entry(Vec::new, Vec::push)?,
        ),
        row(
            "TQueue<u64>",
            per_entry(TQueue::new, |queue, key| queue.push(key))?,
            "VecDeque",
            per_entry(VecDeque::new, VecDeque::push_back)?,
        ),
    ])
}

/// Fills a collection, one key at a time, and divides what the heap grew by.
fn per_entry<C>(new: fn() -> C, add: impl Fn(&mut C, u64)) -> Option<f64> {
    let keys = shuffled_keys(0);
    hytm::collect();
    let before = heap_in_use()?;
    let mut collection = new();
    keys.iter().for_each(|&key| add(&mut collection, key));
    hytm::collect();
    black_box(&collection);
    Some((heap_in_use()? - before) / KEYS as f64)
}

/// With the allocator's headers and rounding, which many small allocations pay more of.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn heap_in_use() -> Option<f64> {
    // SAFETY: it only reads the allocator's counts, under the allocator's locks.
    let counts = unsafe { libc::mallinfo() };
    Some(f64::from(counts.uordblks) + f64::from(counts.hblkhd))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn heap_in_use() -> Option<f64> {
    None
}

pub fn run() -> Result<()> {
    let footprints = measure().with_context(|| format!("measuring memory {UNSUPPORTED}"))?;
    let row = |Footprint { collection, like, ours, theirs }| {
        [format!("`{collection}`"), figure(ours), format!("`{like}`"), figure(theirs)]
    };
    let headings = ["collection", "bytes for each entry", "std's", "its bytes"];
    print!("\n{}", Table { headings, rows: footprints.into_iter().map(row).collect() });
    Ok(())
}

pub fn verdicts() -> Vec<Verdict> {
    let verdict = |label, values| Verdict { label, goal: Goal::None, values };
    let Some(footprints) = measure() else {
        return vec![verdict("bytes for each entry".to_owned(), Err(UNSUPPORTED.to_owned()))];
    };
    let of = |Footprint { collection, like, ours, theirs }| {
        let label = format!("{collection}: bytes for each entry ({like}: {})", figure(theirs));
        verdict(label, Ok(vec![ours]))
    };
    footprints.into_iter().map(of).collect()
}
