//! Memory, stack and clones.

use crate::support::heap::{in_use, usage};
use crate::support::take_turn;
use hytm::atomically;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TSet, TVec};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn an_empty_collection_is_a_few_words() {
    let _turn = take_turn();
    let mut kept = None;
    let made = usage(|| {
        kept = Some((THashMap::<u64, u64>::new(), TMap::<u64, u64>::new(), TVec::<u64>::new()));
    });
    assert!(made.calls == 3 && made.requested <= 3 * 32, "{made:?}");
}

/// Checks that removing what `add` adds, one by one, frees nearly all that it took.
fn gives_back<A, B>(add: impl Fn(u64) -> A, remove: impl Fn(u64) -> B) {
    const ELEMENTS: u64 = 8000;
    let settled = || {
        hytm::collect();
        in_use()
    };
    (0..ELEMENTS).for_each(|n| drop(add(n)));
    let full = settled();
    (0..ELEMENTS).for_each(|n| drop(remove(n * 7919 % ELEMENTS)));
    let emptied = settled();
    (0..ELEMENTS).for_each(|n| drop(add(n)));
    // If the structure had stayed, adding again would take less than two words for each.
    let (freed, taken) = (full.saturating_sub(emptied), settled().saturating_sub(emptied));
    assert!(freed.min(taken) >= 12 * ELEMENTS as usize, "{freed} bytes freed, {taken} taken again");
}

#[test]
fn an_emptied_collection_gives_its_memory_back() {
    let _turn = take_turn();
    let (hashed, ordered) = (THashMap::new(), TMap::new());
    let (ranked, vector) = (TPriorityQueue::new(), TVec::new());
    gives_back(|n| hashed.insert(n, n), |n| hashed.remove(&n));
    gives_back(|n| ordered.insert(n, n), |n| ordered.remove(&n));
    gives_back(|n| ranked.push(n), |_| ranked.try_pop());
    gives_back(|n| vector.push(n), |_| vector.pop());
}

static CLONES: AtomicUsize = AtomicUsize::new(0);

#[derive(PartialEq)]
struct Dear(u32);

impl Clone for Dear {
    fn clone(&self) -> Self {
        CLONES.fetch_add(1, Relaxed);
        Self(self.0)
    }
}

#[test]
fn filling_visiting_and_rearranging_clone_no_value() {
    let _turn = take_turn();
    let (hashed, ordered, vector) = (THashMap::new(), TMap::new(), TVec::new());
    for n in 0..500 {
        hashed.insert(n, Dear(n));
        ordered.insert(n, Dear(n));
        vector.insert(vector.len().saturating_sub(3), Dear(n));
    }
    vector.sort_by_key(|dear| dear.0);
    hashed.retain(|key, _| key % 10 == 0);
    ordered.retain(|key, _| key % 10 == 0);
    assert_eq!(hashed.fold(0, |sum, _, dear| sum + dear.0), 12_250);
    let past =
        |sum, _: &_, dear: &Dear| if sum > 500 { Break(sum) } else { Continue(sum + dear.0) };
    assert_eq!(ordered.try_fold_in(95.., 0, past), Break(600));
    assert_eq!(vector.position(|dear| dear.0 == 77), Some(77));
    assert_eq!(CLONES.load(Relaxed), 0);
}

type Huge = [u8; 256 * 1024];

/// Each of `steps` has a frame of its own, as a caller's few temporaries would.
fn on_a_small_stack(steps: &[&(dyn Fn() -> bool + Sync)]) {
    std::thread::scope(|scope| {
        let run = || steps.iter().position(|step| !step());
        let thread = std::thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, run);
        assert_eq!(thread.unwrap().join().unwrap(), None);
    });
}

fn huge(byte: u8) -> Huge {
    [byte; _]
}

fn is(byte: u8, found: &Option<Huge>) -> bool {
    found.as_ref().is_some_and(|found| found[0] == byte)
}

macro_rules! check_huge_values {
    ($map:expr) => {
        let map = $map;
        on_a_small_stack(&[
            &|| map.insert(1, huge(1)).is_none(),
            &|| is(1, &map.insert(1, huge(2))),
            &|| map.update(&1, |value| value[0] += 1).is_some(),
            &|| atomically! { map.entry(1).or_insert_with(|| huge(0))[0] += 1; true },
            &|| is(4, &map.get(&1)),
            &|| atomically! { map.entry(2).or_insert(huge(5))[0] == 5 },
            &|| map.update_or_insert(3, huge(6), |value| value[0]) == 6,
            &|| map.get_or_insert_with(4, || huge(7))[0] == 7,
            &|| map.duplicate() == map,
            &|| map.values().len() == 4 && map.iter().len() == 4,
            &|| atomically! { is(4, &map.remove(&1)) },
            &|| map.remove_entry(&2).is_some(),
        ]);
    };
}

#[test]
fn a_huge_element_fits_a_threads_default_stack() {
    let _turn = take_turn();
    check_huge_values!(THashMap::<u8, Huge>::new());
    check_huge_values!(TMap::<u8, Huge>::new());
    let (vector, ranked) = (TVec::new(), TPriorityQueue::new());
    let (hashed, ordered) = (THashSet::new(), TSet::new());
    on_a_small_stack(&[
        &|| vector.push(huge(1)) == 0,
        &|| vector.set(0, huge(2))[0] == 1,
        &|| vector.update(0, |element| element[0] += 1).is_some(),
        &|| is(3, &vector.get(0)),
        &|| vector.iter().len() == 1,
        &|| is(3, &vector.pop()),
        &|| hashed.insert(huge(1)),
        &|| (0..20).all(|byte| ordered.insert(huge(byte))),
        &|| is(19, &ordered.pop_last()),
        &|| (0..20).map(|byte| ranked.push(huge(byte))).count() == 20,
        &|| is(19, &ranked.try_pop()),
    ]);
}
