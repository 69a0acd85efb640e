//! `entry()` and `get_mut()`: what is written through them reaches the map, or is refused aloud.

use crate::support::paths::{paths, race, threads_for};
use crate::support::{OnDrop, panic_message, take_turn};
use hytm::collections::{Entry, THashMap, TMap};
use hytm::{atomic, atomically};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[derive(Clone, Debug, Default, PartialEq)]
struct Seat {
    uses: u32,
    guests: Vec<usize>,
}

#[atomic]
fn sit(guest: usize, seat: u8, counts: &THashMap<u8, u32>, seats: &TMap<String, Seat>) {
    *counts.entry(seat).or_default() += 1;
    seats.entry(seat.to_string()).or_default().uses += 1;
    seats.entry(seat.to_string()).or_default().guests.push(guest);
}

#[test]
fn no_write_through_an_entry_is_lost_or_doubled() {
    let _turn = take_turn();
    let (counts, seats, calls) = (THashMap::new(), TMap::new(), std::sync::Mutex::new(0));
    race(threads_for(2), 1500, |step| {
        atomically! {
            sit(step.thread, step.pick(0, 40) as u8, &counts, &seats);
            step.dawdle();
        }
        *calls.lock().unwrap() += 1;
    });
    assert_eq!(counts.values().sum::<u32>(), calls.into_inner().unwrap());
    for (seat, count) in counts {
        let Seat { uses, guests } = seats.get(&seat.to_string()).unwrap();
        assert_eq!((uses, guests.len()), (count, count as usize));
    }
}

#[atomic]
fn toggle(map: &TMap<u8, String>, key: u8) -> String {
    match map.entry(key) {
        Entry::Vacant(entry) => entry.insert("new".to_owned()).clone(),
        Entry::Occupied(mut entry) if entry.get() == "new" => entry.insert("old".to_owned()),
        Entry::Occupied(mut entry) => {
            entry.get_mut().push('!');
            entry.remove()
        }
    }
}

#[test]
fn an_entry_can_be_matched() {
    let _turn = take_turn();
    let map = TMap::new();
    let outcomes = [(); 3].map(|()| format!("{} {map:?}", toggle(&map, 1)));
    assert_eq!(outcomes, [r#"new {1: "new"}"#, r#"new {1: "old"}"#, "old! {}"]);
    atomically! { *map.entry(2).or_insert_with_key(u8::to_string) += "nd" }
    assert_eq!(map.get(&2).unwrap(), "2nd");
}

#[test]
fn a_guard_that_is_only_read_writes_nothing() {
    let _turn = take_turn();
    let map = THashMap::from([(1, 5)]);
    atomically! { *map.entry(1).or_default() += *map.entry(1).or_default() }
    assert_eq!(map.get(&1), Some(10));
}

#[test]
fn a_panic_discards_the_change_that_it_interrupts_but_not_a_destructors() {
    let _turn = take_turn();
    for path in paths() {
        let map = THashMap::from([("half", 0), ("cleanup", 0)]);
        atomically! {
            path.enter();
            _ = catch_unwind(AssertUnwindSafe(|| {
                let _cleanup = OnDrop(|| *map.entry("cleanup").or_default() += 1);
                let mut half = map.entry("half").or_default();
                *half += 1;
                resume_unwind(Box::new(()));
            }));
        }
        assert_eq!([map.get("half"), map.get("cleanup")], [Some(0), Some(1)]);
    }
}

#[test]
fn a_write_that_would_be_lost_is_refused() {
    let _turn = take_turn();
    let (words, texts) = (THashMap::from([(1, 5)]), TMap::from([(1, String::new())]));
    assert!(panic_message(|| words.entry(1)).contains("entry() was called outside a transaction"));
    assert!(panic_message(|| texts.get_mut(&1)).contains("put it in atomically!"));
    let two_guards = || {
        atomically! {
            let (mut from, mut to) = (words.entry(1).or_default(), words.entry(1).or_default());
            *from -= 1;
            *to += 1;
        }
    };
    assert!(panic_message(two_guards).contains("drop the guard first"));
    let removed_meanwhile = || {
        atomically! {
            let mut text = texts.get_mut(&1).unwrap();
            texts.remove(&1);
            text.push('a');
        }
    };
    assert!(panic_message(removed_meanwhile).contains("drop the guard first"));
    let escaped = || *atomically! { words.entry(1).or_default() } += 1;
    assert!(panic_message(escaped).contains("outlived its transaction"));
    assert_eq!(format!("{words:?} {texts:?}"), r#"{1: 5} {1: ""}"#);
}

#[test]
fn a_vacant_entry_does_not_overwrite_what_was_inserted_meanwhile() {
    let _turn = take_turn();
    let (words, texts) = (THashMap::<u8, u32>::new(), TMap::<u8, String>::new());
    let two_entries = || {
        atomically! {
            let (first, second) = (words.entry(1), words.entry(1));
            *first.or_default() += 1;
            *second.or_default() += 1;
        }
    };
    assert!(panic_message(two_entries).contains("call entry() again"));
    let inserted_by_make = || {
        atomically! {
            let make = || texts.insert(1, "inner".to_owned()).unwrap_or_default();
            texts.entry(1).or_insert_with(make);
        }
    };
    assert!(panic_message(inserted_by_make).contains("call entry() again"));
    assert!(words.is_empty() && texts.is_empty());
}

#[test]
fn an_occupied_entry_removes_only_the_value_that_it_found() {
    let _turn = take_turn();
    let map = TMap::from([(1, "old")]);
    let remove_after = |meanwhile: &dyn Fn()| {
        panic_message(|| {
            atomically! {
                let Entry::Occupied(entry) = map.entry(1) else { unreachable!() };
                meanwhile();
                entry.remove()
            }
        })
    };
    assert!(remove_after(&|| _ = map.insert(1, "new")).contains("call entry() again"));
    assert!(remove_after(&|| _ = map.remove(&1)).contains("call entry() again"));
    let Entry::Occupied(escaped) = (atomically! { map.entry(1) }) else { unreachable!() };
    assert!(panic_message(|| escaped.remove()).contains("outside a transaction"));
    assert_eq!(map.get(&1), Some("old"));
}
