//! A collection is made with its contents, as a `TVar` is, and converts to and from std's.

use crate::support::paths::paths;
use crate::support::{counted, take_turn};
use hytm::TData;
use hytm::atomically;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet};
use std::fmt::Debug;
use std::sync::Arc;

fn transactions(work: impl FnOnce()) -> u64 {
    let stats = counted(work);
    stats.hardware_commits + stats.software_commits
}

/// Checks that what `make` makes inside an attempt that is undone still has `len` elements.
fn outlives_a_rollback<C: IntoIterator>(len: usize, make: impl Fn() -> C) {
    for path in paths() {
        let made = OnceCell::new();
        let outcome: Result<(), ()> = atomically! {
            path.enter();
            made.get_or_init(&make);
            Err(())
        };
        assert_eq!(outcome, Err(()));
        assert_eq!(made.into_inner().unwrap().into_iter().count(), len);
    }
}

macro_rules! check_construction {
    ($ty:ty, $item:expr) => {
        for len in [3, 1200] {
            let items = || (0..len as u32).map($item);
            let original = <$ty>::from_iter(items());
            let json = serde_json::to_string(&original).unwrap();
            let ways: [&dyn Fn() -> $ty; 2] =
                [&|| items().collect(), &|| serde_json::from_str(&json).unwrap()];
            for make in ways {
                assert_eq!(transactions(|| drop(make())), 0);
                outlives_a_rollback(len, make);
            }
            outlives_a_rollback(len, || original.duplicate());
        }
        outlives_a_rollback(2, || <$ty>::from([1, 2].map($item)));
    };
}

#[test]
fn initial_contents_are_not_rolled_back() {
    let _turn = take_turn();
    check_construction!(THashMap<u32, String>, |n| (n, n.to_string()));
    check_construction!(TMap<u32, u32>, |n| (n, n));
    check_construction!(THashSet<u32>, |n| n);
    check_construction!(TSet<String>, |n: u32| n.to_string());
    check_construction!(TVec<u32>, |n| n);
    check_construction!(TPriorityQueue<u32>, |n| n % 7);
    outlives_a_rollback(3, || TQueue::from([1, 2, 3]));
    outlives_a_rollback(3, || serde_json::from_str::<TQueue<u8>>("[1,2,3]").unwrap());
}

fn round_trip<Std: Clone + Debug + PartialEq + From<Ours>, Ours: From<Std>>(original: Std) {
    let mut ours = None;
    assert_eq!(transactions(|| ours = Some(Ours::from(original.clone()))), 0);
    assert_eq!(Std::from(ours.unwrap()), original);
}

#[test]
fn each_converts_from_its_counterpart_and_back() {
    let _turn = take_turn();
    let pairs = || (0..500).map(|n: u32| (n, n.to_string()));
    round_trip::<_, THashMap<_, _>>(HashMap::<_, _>::from_iter(pairs()));
    round_trip::<_, THashSet<_>>(HashSet::<_>::from_iter(pairs()));
    round_trip::<_, TMap<_, _>>(BTreeMap::from_iter(pairs()));
    round_trip::<_, TSet<_>>(BTreeSet::from_iter(pairs()));
    round_trip::<_, TVec<_>>(Vec::from_iter(pairs()));
    let heap = BinaryHeap::from(TPriorityQueue::from(BinaryHeap::from([2, 3, 1])));
    assert_eq!(heap.into_sorted_vec(), [1, 2, 3]);
}

#[test]
fn of_equal_keys_the_first_stays_with_the_last_value() {
    let _turn = take_turn();
    let keys = [(); 3].map(|()| Arc::new(0));
    let pairs = || keys.iter().cloned().zip(1..);
    let (hashed, ordered) = (THashMap::new(), TMap::new());
    pairs().for_each(|(key, n)| _ = (hashed.insert(key.clone(), n), ordered.insert(key, n)));
    let collected = (THashMap::<_, _>::from_iter(pairs()), TMap::from_iter(pairs()));
    for entries in [hashed.iter(), ordered.iter(), collected.0.iter(), collected.1.iter()] {
        let kept = Vec::from_iter(entries.map(|(key, n)| (Arc::ptr_eq(&key, &keys[0]), n)));
        assert_eq!(kept, [(true, 3)]);
    }
}

fn keeps<K: TData + Ord + std::hash::Hash + Debug, V: TData + PartialEq + Debug>(
    pairs: [(K, V); 2],
) {
    let (hashed, ordered, vector) = (THashMap::from(pairs.clone()), TMap::new(), TVec::new());
    ordered.extend(pairs.clone());
    for (key, value) in pairs {
        assert_eq!(vector.get(vector.push(value.clone())), Some(value.clone()));
        assert_eq!(hashed.get_key_value(&key), Some((key.clone(), value.clone())));
        assert_eq!(ordered.remove_entry(&key), Some((key, value)));
    }
}

#[test]
fn every_kind_of_number_keeps_all_its_bits() {
    let _turn = take_turn();
    keeps([(i8::MIN, u32::MAX), (-1, 0)]);
    keeps([(-1, i32::MIN), (i32::MAX, -1)]);
    keeps([(char::MAX, false), ('a', true)]);
    keeps([(true, f32::MIN), (false, -0.5)]);
    keeps([(u64::MAX, ()), (0, ())]);
    keeps([(isize::MIN, f64::MAX), (-1, -0.25)]);
    keeps([(u16::MAX, i64::MIN), (0, -1)]);
}
