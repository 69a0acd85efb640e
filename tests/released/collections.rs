//! Each collection's methods and traits, serde's included.

use hytm::collections::{
    Element, Snapshot, THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec,
};
use hytm::{Boxed, TVar};
use std::hash::{BuildHasherDefault, DefaultHasher, RandomState};

fn sorted<T: Element + Ord>(items: Snapshot<T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort();
    items
}

macro_rules! check_map {
    ($map:expr) => {{
        let map = $map;
        map.extend([("a".to_owned(), 1), ("b".to_owned(), 2)]);
        assert_eq!(map.clone().insert("a".to_owned(), 3), Some(1));
        assert_eq!((map.get("a"), map.get_with("b", |value| value + 1)), (Some(3), Some(3)));
        assert_eq!(map.get_key_value("b"), Some(("b".to_owned(), 2)));
        assert_eq!(map.get_or_insert_with("c".to_owned(), || 4), 4);
        assert_eq!(map.update("c", |value| std::mem::replace(value, 5)), Some(4));
        map.update_or_insert("d".to_owned(), 5, |value| *value += 1);
        assert_eq!(sorted(map.values()), [2, 3, 5, 6]);
        map.retain(|_, value| *value > 2);
        assert_eq!((map.remove("a"), map.remove_entry("c").map(|pair| pair.1)), (Some(3), Some(5)));
        assert_eq!((sorted(map.keys()), map.iter().len(), map.len()), (vec!["d".to_owned()], 1, 1));
        assert_eq!(format!("{map:?}"), r#"{"d": 6}"#);
        assert!(map.contains_key("d") && map.drain().count() == 1 && map.is_empty());
        map.clear();
    }};
}

macro_rules! check_set {
    ($set:expr) => {{
        let set = $set;
        set.extend(1..=4);
        assert!(set.insert(5) && !set.insert(5) && set.contains(&5) && set.remove(&5));
        assert_eq!((set.get(&1), set.take(&2)), (Some(1), Some(2)));
        set.retain(|item| item % 2 == 1);
        assert_eq!((sorted(set.iter()), set.len()), (vec![1, 3], 2));
        assert_eq!(set.clone().into_iter().sum::<i32>(), 4);
        set.clear();
        assert!(set.is_empty());
    }};
}

fn keyed() {
    type Fixed = BuildHasherDefault<DefaultHasher>;
    check_map!(TMap::new());
    check_map!(THashMap::with_capacity(100));
    check_map!(THashMap::with_capacity_and_hasher(1, Fixed::new()));
    check_set!(TSet::default());
    check_set!(THashSet::with_hasher(Fixed::new()));
    let _: &RandomState = THashSet::<u8>::new().hasher();

    let map: TMap<u8, u8> = (1..=5).map(|key| (key, 10 * key)).collect();
    assert_eq!(map.range(2..4).rev().collect::<Vec<_>>(), [(3, 30), (2, 20)]);
    assert_eq!((map.first_in(2..), map.last_in(..2)), (Some((2, 20)), Some((1, 10))));
    assert_eq!((map.first_key_value(), map.last_key_value()), (map.pop_first(), map.pop_last()));
    let set = TSet::from([3, 1, 2]);
    assert_eq!((set.first(), set.last(), set.range(2..).len()), (Some(1), Some(3), 2));
}

fn sequences() {
    let queue = TQueue::bounded(2);
    assert_eq!([1, 2, 3].map(|item| queue.try_push(item)), [Ok(()), Ok(()), Err(3)]);
    assert_eq!((queue.capacity(), queue.peek(), queue.try_pop()), (Some(2), Some(1), Some(1)));
    assert_eq!((queue.len(), sorted(queue.iter())), (1, vec![2]));

    let heap = TPriorityQueue::from([2, 9, 4]);
    assert_eq!((heap.peek(), heap.try_pop(), heap.len()), (Some(9), Some(9), 2));

    let mut vec = TVec::from_iter([1, 2]);
    Extend::extend(&mut vec, [3]);
    assert_eq!((vec.push(4), vec.set(0, 5), vec.get(0), vec.last()), (3, 1, Some(5), Some(4)));
    assert_eq!(
        (vec.update(1, |item| *item *= 3), vec.get_with(1, |&item| item)),
        (Some(()), Some(6))
    );
    vec.swap(0, 1);
    vec.insert(1, 7);
    assert_eq!(format!("{vec:?}"), "[6, 7, 5, 3, 4]");
    assert_eq!((vec.remove(0), vec.swap_remove(0), vec.pop()), (6, 7, Some(3)));
    vec.truncate(1);
    assert_eq!(vec.drain().collect::<Vec<_>>(), [4]);
}

fn serde() {
    type State = (TMap<String, u8>, THashSet<u8>, TVec<u8>, TQueue<u8>, TVar<u8>, Boxed<u8>);
    const TEXT: &str = r#"[{"a":1,"b":2},[3],[4,5],[6],7,8]"#;
    let state: State = serde_json::from_str(TEXT).unwrap();
    assert_eq!(hytm::atomically! { serde_json::to_string(&state) }.unwrap(), TEXT);
}

pub fn check() {
    keyed();
    sequences();
    serde();
}
