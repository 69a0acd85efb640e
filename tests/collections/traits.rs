//! std's and serde's traits, and the corners of the API.

use crate::support::take_turn;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use hytm::{Boxed, TVar, atomically};
use std::ops::Bound::{Excluded, Included};

fn shareable<T: Send + Sync + std::panic::RefUnwindSafe + 'static>(value: T) -> T {
    value
}

/// Checks what every collection has. `debug` and `json` show it with `items` in it.
macro_rules! check_traits {
    ($ty:ty, $items:expr, $debug:expr, $json:expr) => {
        let mut extended = shareable(<$ty>::default());
        let handle = extended.clone();
        Extend::extend(&mut extended, $items);
        let read: $ty = serde_json::from_str($json).unwrap();
        for collection in [handle, read, <$ty>::from($items), $items.into_iter().collect()] {
            assert_eq!(format!("{collection:?}"), $debug);
            assert_eq!(serde_json::to_string(&collection).unwrap(), $json);
            assert_eq!(collection.clone().into_iter().len(), $items.len());
            assert_eq!(collection.drain().len(), $items.len());
            assert!(collection.is_empty());
        }
        assert!(serde_json::from_str::<$ty>("7").unwrap_err().to_string().contains("expected a"));
    };
}

#[test]
fn every_collection_has_the_usual_traits() {
    let _turn = take_turn();
    check_traits!(TMap<u8, i8>, [(2, -2), (1, -1)], "{1: -1, 2: -2}", r#"{"1":-1,"2":-2}"#);
    check_traits!(THashMap<u8, i8>, [(1, -1)], "{1: -1}", r#"{"1":-1}"#);
    check_traits!(TSet<u8>, [2, 1], "{1, 2}", "[1,2]");
    check_traits!(THashSet<u8>, [1], "{1}", "[1]");
    check_traits!(TQueue<u8>, [2, 1, 3], "[2, 1, 3]", "[2,1,3]");
    check_traits!(TPriorityQueue<u8>, [2, 1, 3], "[3, 2, 1]", "[3,2,1]");
    check_traits!(TVec<u8>, [2, 1, 3], "[2, 1, 3]", "[2,1,3]");
}

#[test]
fn serde_sees_through_handles_and_boxes() {
    let _turn = take_turn();
    let nested: TVar<(u8, TVar<Boxed<String>>)> = serde_json::from_str(r#"[1,"a"]"#).unwrap();
    nested.load().1.store(Boxed("b".to_owned()));
    assert_eq!(atomically! { serde_json::to_string(&nested) }.unwrap(), r#"[1,"b"]"#);
}

#[test]
fn keys_are_looked_up_borrowed() {
    let _turn = take_turn();
    let entries = || ["ant", "bee", "cat"].map(|key| (key.to_owned(), key.as_bytes().to_vec()));
    let (ordered, hashed) = (TMap::from(entries()), THashMap::from(entries()));
    assert_eq!(ordered.get_with("bee", |bytes| bytes[0]), Some(b'b'));
    assert_eq!(hashed.remove("cat").as_deref(), Some(&b"cat"[..]));
    let range = |low, high| ordered.range::<str, _>((Included(low), Excluded(high))).len();
    assert_eq!([range("a", "cat"), range("bee", "bee"), range("z", "a")], [2, 0, 0]);
}

#[test]
fn a_snapshot_sees_its_own_transaction_and_nothing_later() {
    let _turn = take_turn();
    let set = TSet::from([1]);
    let snapshot = atomically! {
        set.insert(2);
        let snapshot = set.iter();
        set.insert(3);
        snapshot
    };
    set.clear();
    assert_eq!(Vec::from_iter(snapshot), [1, 2]);
}

#[test]
fn collections_nest_because_a_clone_is_a_handle() {
    let _turn = take_turn();
    let inboxes = THashMap::new();
    for (name, letter) in [("ann", 1), ("bo", 2), ("ann", 3)] {
        inboxes.get_or_insert_with(name, TQueue::new).push(letter);
    }
    assert_eq!(Vec::from_iter(inboxes.get("ann").unwrap()), [1, 3]);
}

#[test]
fn a_closure_may_use_the_map_that_called_it() {
    fn fibonacci(memo: &TMap<u64, u64>, n: u64) -> u64 {
        let compute = || if n < 2 { n } else { fibonacci(memo, n - 1) + fibonacci(memo, n - 2) };
        memo.get_or_insert_with(n, compute)
    }

    let _turn = take_turn();
    let (ordered, hashed) = (TMap::new(), THashMap::from([(0, 0)]));
    assert_eq!((fibonacci(&ordered, 30), ordered.len()), (832_040, 31));
    // Both move the entry: the first splits its run, and the second grows the table.
    ordered.extend((100..1000).map(|key| (2 * key, 0)));
    ordered.update(&1990, |value| (*value, ()) = (7, ordered.extend([(1989, 1), (1991, 1)])));
    hashed.update(&0, |value| (*value, ()) = (7, hashed.extend((1..200).map(|key| (key, 1)))));
    assert_eq!(Vec::from_iter(ordered.range(1989..=1991)), [(1989, 1), (1990, 7), (1991, 1)]);
    assert_eq!((hashed.get(&0), hashed.values().sum::<u32>()), (Some(7), 206));
}
