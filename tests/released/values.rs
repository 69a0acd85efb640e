//! Cells, handles, and what they can hold.

use hytm::{Boxed, Shared, TCell, TVar, Transactional, Value, WeakTVar, atomic, atomically};
use std::borrow::{Borrow, Cow};
use std::collections::{BTreeMap, HashSet, VecDeque};
use std::fmt::Debug;
use std::io::ErrorKind;
use std::num::NonZero;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, TVar)]
enum Light {
    Red,
    Green,
}

#[derive(Clone, Debug, PartialEq, TVar)]
enum Shape {
    Dot,
    Label { text: String, size: u8 },
}

#[derive(Clone, Debug, Default, PartialEq, TVar)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(TVar)]
struct Pair(u8, String);

#[derive(TVar)]
struct Family {
    parent: WeakTVar<Family>,
    child: Option<TVar<Family>>,
    age: u8,
}

#[atomic]
fn exchange<T: Value>(cell: &TVar<T>, value: T) -> T {
    cell.replace(value)
}

fn round_trip<T: Value + Debug + PartialEq>(first: T, second: T) {
    let cell = TVar::new(first.clone());
    assert_eq!(exchange(&cell, second.clone()), first);
    assert_eq!(cell.load(), second);
    cell.store(first.clone());
    assert_eq!(atomically! { cell.cloned() }, first);
}

fn every_kind_of_value() {
    round_trip(1_u8, 2);
    round_trip(i128::MIN, i128::MAX);
    round_trip(0.5_f64, -1.0);
    round_trip((true, 'a', ()), (false, 'é', ()));
    round_trip(NonZero::new(3_usize), None);
    round_trip(Duration::ZERO, Duration::MAX);
    round_trip("static", "text");
    round_trip(Ok(1_i16), Err("no".to_owned()));
    round_trip([1_u64; 9], [2; 9]);
    round_trip(vec![PathBuf::from("a")], Vec::new());
    round_trip(BTreeMap::from([(1, 2)]), BTreeMap::new());
    round_trip((HashSet::from([1]), VecDeque::from([2])), Default::default());
    round_trip((Arc::<str>::from("a"), Box::new(1)), (Arc::from("b"), Box::new(2)));
    round_trip(Cow::Borrowed("a"), Cow::Owned("b".to_owned()));
    round_trip((0..1, Instant::now()), (2..3, Instant::now()));
    round_trip(Boxed(ErrorKind::Other), Boxed::new(ErrorKind::NotFound));
    round_trip(Light::Red, Light::Green);
    round_trip(Shape::Dot, Shape::Label { text: "x".to_owned(), size: 1 });
    round_trip(Point::default(), Point { x: 1, y: 2 });
}

fn cell_methods() {
    let (number, list) = (TVar::<u32>::default(), TVar::from(vec![1]));
    let (kind, pair) = (TVar::new(Boxed::from(ErrorKind::Other)), TVar::new(Pair(1, "a".into())));
    let seen = atomically! {
        let cell: &TCell<u32> = &number;
        cell.set(4);
        cell.update(|old| old * 2);
        list.modify(|list| list.push(2));
        let view: &Vec<i32> = list.get();
        pair.0 += 1;
        (cell.take(), view.len(), *kind.get() == ErrorKind::Other, pair.1.get().len())
    };
    assert_eq!((seen, number.load(), pair.0.load()), ((8, 2, true, 1), 0, 2));
    assert_eq!(kind.load().into_inner(), ErrorKind::Other);
    assert!(format!("{list:?}").starts_with("TVar"));
}

fn another_handle<T: Transactional>(shared: &Shared<T>) -> TVar<T> {
    shared.to_owned()
}

fn handles() {
    fn travels<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + 'static>() {}
    const NOBODY: WeakTVar<Family> = WeakTVar::new();
    travels::<(TVar<Family>, WeakTVar<Family>)>();
    assert_eq!(size_of::<Option<TVar<Family>>>(), size_of::<usize>());

    let parent = TVar::new(Family { parent: NOBODY, child: None, age: 40 });
    let child = TVar::new(Family { parent: TVar::downgrade(&parent), child: None, age: 9 });
    parent.child.store(Some(another_handle(child.borrow())));
    let cells: &FamilyCells = &child;
    assert_eq!(atomically! { cells.parent.get().map(|parent| parent.age.get()) }, Some(40));
    assert!(atomically! { Shared::ptr_eq(parent.child.get().unwrap(), &child) });
    assert!(TVar::ptr_eq(&child.parent.load().upgrade().unwrap(), &parent));
    drop(parent);
    hytm::collect();
    assert!(child.parent.load().upgrade().is_none());

    let token = Arc::new(());
    TVar::new(Some(token.clone())).store(None);
    hytm::collect();
    assert_eq!(Arc::strong_count(&token), 1);
}

pub fn check() {
    every_kind_of_value();
    cell_methods();
    handles();
}
