//! Fields, elements and pointees whose values are used, and which are not cells.

use super::atomic;
use super::trace::{Loud, note};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt::Debug;
use std::num::Wrapping;
use std::ops::{Deref, Index, Neg};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Clone)]
struct Parcel {
    first: Loud,
    second: Loud,
    weight: usize,
}

fn parcel() -> Parcel {
    Parcel { first: Loud::new("first"), second: Loud::new("second"), weight: 3 }
}

#[atomic]
fn moves(whole: Parcel) -> usize {
    let first = whole.first;
    note(whole.weight + 1);
    drop(whole.second);
    let boxed = Box::new((Loud::new("boxed"), String::from("text")));
    let pair = *boxed;
    let text = pair.1 + "!";
    first.len() + text.len() + whole.weight
}

#[atomic]
fn temporaries(shared: &RefCell<Point>) -> bool {
    note(parcel().weight);
    note(parcel().first);
    note((parcel(), 1).0.second.len() + [4, 5][Loud::new("i").len()]);
    let list = [1, 2, 3];
    note(list[Loud::new("in").len()]);
    note(Some(parcel()).as_slice()[0].weight);
    // The borrow lasts until the end of the statement.
    note((shared.borrow().x, shared.try_borrow_mut().is_ok())).1
}

struct Borrows<'a> {
    unique: &'a mut Vec<u8>,
    text: &'a String,
    flag: &'a bool,
    array: &'a [u8; 2],
    boxed: Box<u8>,
}

fn length(borrows: &Borrows<'_>) -> usize {
    <[u8]>::len(borrows.unique)
}

#[atomic]
#[allow(clippy::ref_as_ptr)]
fn reborrows_and_coercions() -> impl Debug {
    fn push(list: &mut Vec<u8>) {
        list.push(1);
    }

    let (mut list, mut other, text) = (Vec::new(), Vec::new(), String::from("text"));
    let all =
        Borrows { unique: &mut list, text: &text, flag: &true, array: &[1, 2], boxed: Box::new(9) };
    push(all.unique);
    std::mem::take(all.unique);
    push(all.unique);
    let address = all.unique as *mut Vec<u8>;
    let shared = &all;
    let lengths = (length(shared), <[u8]>::len(shared.unique), str::len(all.text));
    let slice: &[u8] = all.array;
    let negated: bool = !all.flag;
    let object: Box<dyn Debug> = all.boxed;
    let elements = [&mut other];
    push(elements[note(0)]);
    push(elements[0]);
    (lengths, slice.to_vec(), negated, object, address.is_null(), other)
}

#[atomic]
fn unique_elements() -> impl Debug {
    fn push(list: &mut Vec<u8>) {
        list.push(1);
    }

    let (mut first, mut second, mut count) = (Vec::new(), Vec::new(), Some(1));
    push([&mut first][note(0)]);
    push((Loud::new("temporary"), [&mut first]).1[0]);
    let mut grid = vec![vec![(&mut second,)]];
    push(grid[0][note(0)].0);
    push(grid.as_mut_slice()[0][0].0);
    let counts = [&mut count];
    if let Some(count) = counts[0] {
        *count += 1;
    }
    (first, second, count)
}

/// Notes each `deref` and each `index`.
struct Watched<T>(T);

impl<T> Deref for Watched<T> {
    type Target = T;

    fn deref(&self) -> &T {
        note("deref");
        &self.0
    }
}

struct Table(Point);

impl Index<Loud> for Table {
    type Output = Point;

    fn index(&self, key: Loud) -> &Point {
        note(key.len());
        &self.0
    }
}

#[derive(Clone, Copy)]
struct Debt(i32);

impl Neg for Debt {
    type Output = i32;

    fn neg(self) -> i32 {
        self.0
    }
}

#[atomic]
#[allow(clippy::explicit_auto_deref)]
fn overloads() -> [i32; 6] {
    let point = Point { x: 1, y: 2 };
    let (watched, table, key) = (Watched(point), Table(point), Loud::new("key"));
    let (grid, debts) = ([Watched([1, 2]), Watched([3, 4])], (Debt(4),));
    let owed: i32 = -debts.0;
    [watched.x, (*watched).y, table[key].x, table[Loud::new("new")].y, grid[note(1)][note(0)], owed]
}

#[atomic]
#[allow(clippy::trivially_copy_pass_by_ref)]
fn closures(point: &Point) -> impl Debug {
    let (mut pair, whole) = ((1, vec![2]), parcel());
    let parts = (Loud::new("captured"), Loud::new("left behind"));
    let (first, from_point) = (|| pair.0 + 1, |n: i32| n * point.x);
    #[allow(clippy::redundant_closure_call)]
    let taken = (move || whole.first)().len();
    drop(move || parts.0);
    note("after the closure");
    let sums = (first() + first(), from_point(2) + from_point(3));
    pair.1.push(pair.0);
    let pointer: fn(&Point) -> i32 = |point| point.y + 1;
    let passed = [|point: &Point| point.x, |point: &Point| -point.y].map(|read| read(point));
    (sums, taken, pair, pointer(point), passed)
}

#[atomic]
fn constants() -> impl Debug {
    const ORIGIN: Point = Point { x: 7, y: 8 };
    const NAMED: (String, u8) = (String::new(), 1);
    static STEPS: [i32; 2] = [1, 2];

    let promoted: &'static [i32] = &[ORIGIN.x, ORIGIN.y + 1];
    (promoted, ORIGIN.y + STEPS[1], NAMED.0, Point { x: STEPS[0], ..ORIGIN })
}

#[atomic]
fn inferred_later() -> impl Debug {
    let (mut points, mut best, mut kept) = (Vec::new(), (None, 0), Vec::new());
    for x in 0..3 {
        if x > 0 {
            kept.push(points[0]);
            note(best.0);
        }
        points.push(Point { x, y: 0 });
        best = (Some(x.to_string()), x);
    }
    (kept, best)
}

#[atomic]
#[allow(clippy::useless_conversion)]
fn own_types_inferred_later() -> impl Debug {
    struct Slot<T> {
        item: T,
    }

    let (x, y) = (1, 2);
    let pair = (Point { x, y }.into(), 0);
    let slot = Slot { item: Point { x, y }.into() };
    let parts = (Point { x, y }.into(),);
    let points: [Point; 2] = [pair.0, slot.item];
    let Point { y, .. } = parts.0;
    let wrapped = Wrapping(Point { x, y }.into());
    let mut orders = Vec::new();
    for _ in 0..2 {
        note(!orders.is_empty() && matches!(orders[0], Ordering::Less));
        orders.push(x.cmp(&y));
    }
    let last: Point = wrapped.0;
    (points, last)
}

#[atomic]
fn in_macros(point: Point, names: &(String, Option<u8>)) -> String {
    assert!(names.1.is_some() && point.x < point.y);
    assert_eq!(names.0, "name", "{} and {other}", names.0, other = names.0);
    assert_ne!(point.x, point.y);
    format!("{:?} {:1$}", vec![point.x; names.1.map_or(0, usize::from)], names.0.len())
}

#[atomic]
fn early_exit(list: &[Option<usize>], start: (Option<usize>,)) -> Option<usize> {
    list[list[start.0?]?]
}

#[atomic]
fn generic<T, C: Copy>(make: &impl Fn() -> (T, [C; 1])) -> (T, C) {
    let pair = make();
    (pair.0, pair.1[0])
}

#[atomic]
fn derefs_before_it_indexes(shared: &Watched<[i32; 2]>) -> i32 {
    let (row, rows) = (Watched([1, 2]), Watched([Watched([3, 4])]));
    let wrapped = Watched(Parcel { weight: 0, ..parcel() });
    note(shared[Loud::new("s").len()]);
    row[note(0)] + rows[note(wrapped.weight)][note(1)] + row[Loud::new("i").len()]
}

#[atomic]
fn borrowed_constants() -> impl Debug {
    const ORIGIN: Point = Point { x: 7, y: 8 };

    let items = [ORIGIN.x, ORIGIN.y].iter();
    let optional: Option<&'static i32> = Some(ORIGIN.x + 1).as_ref();
    let of_temporary: &'static [i32] = &[(1, 2).0];
    (items, optional, of_temporary)
}

#[atomic]
#[allow(non_snake_case, non_upper_case_globals)]
fn misnamed(Whole: Parcel) -> (i32, usize) {
    const origin: Point = Point { x: 7, y: 8 };

    drop(Whole.first);
    (origin.x, Whole.weight)
}

#[atomic]
fn asserts(flags: (bool,)) {
    assert!(flags.0);
}

pub(crate) fn run() {
    let point = Point { x: 1, y: 2 };
    note(moves(parcel()));
    note(temporaries(&RefCell::new(point)));
    note((reborrows_and_coercions(), overloads(), closures(&point)));
    note((constants(), inferred_later(), in_macros(point, &("name".into(), Some(2)))));
    note([None, Some(0), Some(1)].map(|start| early_exit(&[Some(1), None], (start,))));
    note((unique_elements(), own_types_inferred_later()));
    note(generic(&|| (Loud::new("generic"), [1])));
    note((derefs_before_it_indexes(&Watched([5, 6])), borrowed_constants(), misnamed(parcel())));
    note(std::panic::catch_unwind(|| asserts((false,))).unwrap_err().downcast_ref::<&str>());
}
