//! Panics, errors and misuse leave a collection as it was, and each element is dropped once.

use crate::support::paths::paths;
use crate::support::tokens::{Held, survivors, token};
use crate::support::{panic_message, take_turn};
use hytm::atomically;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use std::cell::Cell;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

thread_local! {
    /// How many more times a [`Fragile`] can be used before it panics.
    static FUSE: Cell<Option<usize>> = const { Cell::new(None) };
}

struct Fragile(u32, #[expect(dead_code, reason = "its drops are audited")] Held);

impl Fragile {
    fn new(number: u32) -> Self {
        Self(number, token("fragile"))
    }

    fn number(&self) -> u32 {
        // It stays burnt, because a panic in hardware runs the body again in software.
        match FUSE.get() {
            Some(0) => resume_unwind(Box::new("the fuse has burnt down")),
            fuse => FUSE.set(fuse.map(|left| left - 1)),
        }
        self.0
    }
}

impl Clone for Fragile {
    fn clone(&self) -> Self {
        Self::new(self.number())
    }
}

impl Hash for Fragile {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.number().hash(hasher);
    }
}

impl Ord for Fragile {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number().cmp(&other.0)
    }
}

impl PartialOrd for Fragile {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Fragile {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Fragile {}

/// Makes `change` panic at its first use of an element, then at its second, and so on until it
/// succeeds. It runs by itself, and then nested in a transaction that catches the panic and commits.
fn break_everywhere<R>(contents: impl Fn() -> Vec<u32>, change: impl Fn() -> R) {
    let survives = |fuse| {
        FUSE.set(Some(fuse));
        let outcome = catch_unwind(AssertUnwindSafe(&change));
        FUSE.set(None);
        outcome.is_ok()
    };
    let before = contents();
    for fuse in 0.. {
        let path = paths().cycle().nth(fuse / 2).unwrap();
        let nested = || {
            atomically! {
                path.enter();
                survives(fuse)
            }
        };
        if if fuse % 2 == 0 { survives(fuse) } else { nested() } {
            assert!(fuse > 0, "it used no element");
            return assert_ne!(contents(), before);
        }
        assert_eq!(contents(), before, "after a panic at use {fuse}");
    }
}

fn numbers(elements: impl IntoIterator<Item = Fragile>) -> Vec<u32> {
    elements.into_iter().map(|element| element.0).collect()
}

macro_rules! break_map {
    ($map:expr) => {
        let map = $map;
        let contents = || numbers(map.iter().flat_map(<[_; 2]>::from));
        map.insert(Fragile::new(0), Fragile::new(0));
        // Enough for leaves to split and merge, and for a hash table to grow and shrink.
        for key in 1..60 {
            break_everywhere(contents, || map.insert(Fragile::new(key), Fragile::new(0)));
        }
        break_everywhere(contents, || map.insert(Fragile::new(3), Fragile::new(1)));
        break_everywhere(contents, || map.update(&Fragile::new(4), |value| value.0 += 1));
        break_everywhere(contents, || map.get_or_insert_with(Fragile::new(99), || Fragile::new(0)));
        for key in 0..50 {
            break_everywhere(contents, || map.remove_entry(&Fragile::new(key * 7 % 60)));
        }
        break_everywhere(contents, || map.retain(|key, _| key.0 % 2 == 0));
        break_everywhere(contents, || {
            map.extend([70, 71].map(|key| [key; 2].map(Fragile::new).into()))
        });
        break_everywhere(contents, || map.drain());
    };
}

#[test]
fn a_panicking_ord_hash_or_clone_leaves_a_map_unchanged() {
    let _turn = take_turn();
    break_map!(TMap::new());
    break_map!(THashMap::new());
}

#[test]
fn a_panicking_ord_or_clone_leaves_a_sequence_unchanged() {
    let _turn = take_turn();
    let elements = || (0..10).map(Fragile::new);
    let (fifo, ranked) = (TQueue::from_iter(elements()), TPriorityQueue::from_iter(elements()));
    let (set, vector) = (TSet::from_iter(elements()), TVec::from_iter(elements()));
    break_everywhere(|| numbers(&fifo), || fifo.pop());
    break_everywhere(|| numbers(&fifo), || fifo.extend(elements()));
    break_everywhere(|| numbers(&ranked), || ranked.push(Fragile::new(5)));
    break_everywhere(|| numbers(&ranked), || ranked.pop());
    break_everywhere(|| numbers(&set), || set.pop_first());
    break_everywhere(|| numbers(&vector), || vector.set(2, Fragile::new(77)));
    break_everywhere(|| numbers(&vector), || vector.remove(1));
    break_everywhere(|| numbers(&vector), || vector.swap_remove(1));
    break_everywhere(|| numbers(&vector), || vector.sort());
    break_everywhere(|| numbers(&vector), || vector.resize(12, Fragile::new(0)));
    break_everywhere(|| numbers(&vector), || vector.modify(|all| all.reverse()));
}

#[test]
fn an_error_undoes_changes_to_several_collections() {
    let _turn = take_turn();
    let (set, map, queue) = (THashSet::from([1]), TMap::from([(1, 1)]), TQueue::bounded(1));
    for path in paths() {
        let outcome = atomically! {
            path.enter();
            set.extend(2..100);
            map.clear();
            queue.try_push('a')?;
            queue.try_push('b')
        };
        assert_eq!(outcome, Err('b'));
        assert_eq!(format!("{set:?} {map:?} {queue:?}"), "{1} {1: 1} []");
    }
}

#[test]
fn a_removed_element_is_dropped_while_its_collection_lives_on() {
    let _turn = take_turn();
    let (ordered, hashed) = (TSet::from_iter((0..500).map(Fragile::new)), THashMap::new());
    let (queue, vector) = (TQueue::from([token("popped"), token("queued")]), TVec::new());
    ordered.retain(|element| element.0 == 499);
    hashed.extend([(1, token("replaced")), (1, token("mapped"))]);
    vector.extend([token("listed"), token("truncated")]);
    vector.truncate(1);
    queue.pop();
    assert_eq!(survivors(), ["fragile", "listed", "mapped", "queued"]);
}

#[test]
fn no_clone_of_a_key_outlives_it() {
    let _turn = take_turn();
    let mut rng = fastrand::Rng::with_seed(0);
    let [old, new] = [(); 2].map(|()| Vec::from_iter((0..900).map(Arc::new)));
    let (set, ranked) = (TSet::new(), TPriorityQueue::new());
    let mut order = Vec::from_iter(0..900);
    rng.shuffle(&mut order);
    order.iter().for_each(|&n| _ = set.insert(old[n].clone()));
    order.iter().for_each(|&n| _ = set.replace(new[n].clone()));
    hytm::collect();
    assert!(old.iter().all(|key| Arc::strong_count(key) == 1));
    // The priorities are equal in threes.
    order.iter().for_each(|&n| ranked.push((n / 3, Ignored(old[n].clone()))));
    let mut gone = Vec::new();
    while !set.is_empty() {
        match rng.u32(..8) {
            0 => gone.extend(set.pop_first()),
            1 => gone.extend(set.pop_last()),
            _ => gone.extend(set.take(&order.pop().unwrap())),
        }
        gone.extend(ranked.try_pop().map(|(_, Ignored(key))| key));
        if rng.u32(..20) == 0 {
            hytm::collect();
            assert!(gone.drain(..).all(|key| Arc::strong_count(&key) == 2));
        }
    }
}

/// Takes no part in an order.
#[derive(Clone, Eq)]
struct Ignored(Arc<usize>);

impl Ord for Ignored {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Ignored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ignored {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[test]
fn misuse_is_named() {
    let _turn = take_turn();
    let (vector, queue) = (TVec::from([1, 2]), TQueue::bounded(2));
    let out_of_bounds = |index| format!("index {index} is out of bounds for a TVec of length 2");
    assert_eq!(panic_message(|| vector.set(2, 0)), out_of_bounds(2));
    assert_eq!(panic_message(|| vector.swap(0, usize::MAX)), out_of_bounds(usize::MAX));
    assert_eq!(panic_message(|| vector.remove(9)), out_of_bounds(9));
    assert!(panic_message(|| vector.insert(3, 0)).contains("index 3 of a TVec of length 2"));
    assert!(panic_message(|| queue.extend([1, 2, 3])).contains("do not all fit"));
    assert_eq!(format!("{vector:?} {queue:?}"), "[1, 2] []");
    assert!(panic_message(|| TQueue::<u8>::bounded(0)).contains("at least 1"));
    assert!(panic_message(|| THashSet::<u8>::with_capacity(usize::MAX)).contains("ask for less"));
}
