//! Assignments and comparisons, on places that are not cells.

use super::atomic;
use super::trace::{Loud, note};
use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Debug;
use std::num::Wrapping;

#[derive(Clone, Debug, Default, PartialEq)]
struct Point {
    x: i32,
    y: i32,
}

impl Point {
    fn advance(&mut self) -> i32 {
        self.x += 10;
        self.x
    }
}

struct Targets<'a> {
    slice: &'a [u8],
    text: &'a str,
    object: Box<dyn Debug>,
    function: fn(&str) -> usize,
    closure: Box<dyn Fn(&str) -> &str>,
    unique: &'a mut u8,
}

#[atomic]
fn coercions(owned: &str) -> String {
    let (mut one, mut two, owned) = (1, 2, String::from(owned));
    let mut all = Targets {
        slice: &[],
        text: "",
        object: Box::new(()),
        function: str::len,
        closure: Box::new(|text| text),
        unique: &mut one,
    };
    all.slice = &[1, 2];
    all.text = &owned;
    all.object = if owned.is_empty() { Box::new(1) } else { Box::new("text") };
    all.function = |text| text.len() * 2;
    all.closure = Box::new(|text| &text[1..]);
    *all.unique = 7_u16.to_string().parse().unwrap();
    let reborrowed = &mut two;
    all.unique = reborrowed;
    *all.unique += 1;
    let called = ((all.function)(all.text), (all.closure)(all.text));
    let described = format!("{:?}", (all.slice, &all.object, called));
    *reborrowed += 1;
    format!("{described} {one} {two}")
}

#[atomic]
fn order() -> impl Debug {
    let (mut numbers, mut texts) = ([1, 2, 3], [String::new(), String::new()]);
    numbers[note(0)] = note(5);
    numbers[note(1)] += note(6);
    texts[note(1)] += note("overloaded");
    (numbers[note(2)], texts[note(0)]) = (note(7), note("x".into()));
    note(numbers[note(0)] < numbers[note(1)]);
    numbers[numbers.len() - 1] ^= numbers[0];
    (numbers, texts)
}

#[atomic]
fn drops() {
    let mut pair = (Loud::new("old"), Loud::new("moved"));
    pair.0 = Loud::new("new");
    drop(pair.1);
    pair.1 = Loud::new("refilled");
    let mut lengths = [0; 9];
    lengths[Loud::new("index").len()] = Loud::new("value").len();
    lengths[Loud::new("left").len()] += Loud::new("right").len();
    let mut boxed = Box::new(Loud::new("boxed"));
    drop(*boxed);
    *boxed = Loud::new("reboxed");
    (pair.0, _) = (Loud::new("kept"), Loud::new("ignored"));
    note((lengths, pair.0.len(), pair.1.len(), boxed.len()));
}

#[atomic]
fn every_operator(mut point: Point) -> (Point, [Wrapping<u8>; 1]) {
    point.x += 70;
    point.x -= 3;
    point.x *= 5;
    point.x /= 2;
    point.x %= 97;
    point.y |= 0b1110;
    point.y &= &0b0111;
    point.y ^= point.x;
    point.y <<= 3_u8;
    point.y >>= 1_u64;
    let mut wrapping = [Wrapping(200)];
    wrapping[0] += 100;
    (point, wrapping)
}

#[atomic]
fn destructuring(mut point: Point) -> impl Debug {
    let (mut list, x);
    list = [0; 3];
    (point.x, point.y) = (point.y, point.x);
    [list[0], .., list[2]] = [1, 2, 3, 4];
    Point { x, y: list[1] } = point.clone();
    (Wrapping(point.y), _) = (Wrapping(x * 2), (0, 0));
    (point, list)
}

#[atomic]
#[allow(clippy::unit_arg, clippy::semicolon_if_nothing_returned)]
fn as_expressions(flag: bool) -> Point {
    let mut point = Point::default();
    match u8::from(flag) {
        0 => point.x = 1,
        _ => point.y += 2,
    }
    note(point.x = point.y + 1);
    flag.then(|| point.y -= 5);
    for step in 0..4 {
        point.x = if step == 1 { continue } else { point.x * 2 };
    }
    point
}

#[atomic]
fn guards(shared: &RefCell<Point>) -> bool {
    shared.borrow_mut().x = 4;
    shared.borrow_mut().y += 1;
    *shared.borrow_mut() = Point { x: 5, y: 5 };
    shared.borrow().x == shared.borrow().y
}

#[atomic]
#[allow(clippy::temporary_assignment)]
fn temporaries() {
    (Loud::new("temporary"), 0).1 = note(1);
    Point::default().x += note(2);
    [Loud::new("element")][note(0)] = Loud::new("replacement");
}

struct List(u8, Option<Box<List>>);

#[atomic]
fn cursors() -> u8 {
    let mut head = None;
    let mut cursor = (&mut head,);
    for n in 1..4 {
        *cursor.0 = Some(Box::new(List(n, None)));
        cursor.0 = &mut cursor.0.as_mut().unwrap().1;
    }
    let mut reversed = None;
    while let Some(mut node) = head {
        head = node.1;
        node.1 = reversed;
        reversed = Some(node);
    }
    reversed.unwrap().0
}

#[atomic]
fn inferred_later(words: &[&'static str]) -> (Option<u64>, Vec<u8>) {
    let (mut counts, mut seen) = (HashMap::new(), Vec::new());
    for word in words {
        *counts.entry(word).or_default() += 1;
        if !seen.is_empty() && seen[0] < 3 {
            seen[0] = 9;
        }
        seen.push(u8::from(word.is_empty()));
    }
    (counts.remove(&"a"), seen)
}

#[atomic]
#[allow(clippy::op_ref)]
fn comparisons(text: &str, slice: &[u8], owned: &(String, Vec<u8>)) -> [bool; 7] {
    let mut point = Point::default();
    [
        *text == *"abc",
        *slice < slice[1..],
        owned.0 == text,
        *text != owned.0,
        owned.1 == [1, 2],
        point.x < point.advance(),
        (point.y) >= Default::default(),
    ]
}

pub(crate) fn run() {
    note(coercions("owned"));
    note(order());
    drops();
    temporaries();
    note(every_operator(Point { x: 1, y: 1 }));
    note(destructuring(Point { x: 1, y: 2 }));
    note((as_expressions(true), as_expressions(false)));
    note(guards(&RefCell::default()));
    note(cursors());
    note(inferred_later(&["a", "b", "a"]));
    note(comparisons("abc", &[1, 2], &("abc".into(), vec![1, 2])));
}
