//! Signatures: patterns, drop order, generics, lifetimes and `impl Trait`.

use super::atomic;
use super::trace::{Loud, note};
use std::fmt::{Debug, Display};
use std::panic::Location;

#[derive(Clone)]
struct Pair {
    left: Loud,
    right: Loud,
}

#[atomic]
fn drop_order(first: Loud, _: Loud, _third: Loud, (fourth, _): (Loud, Loud)) -> usize {
    let local = Loud::new("local");
    let total = first.len() + fourth.len() + local.len();
    drop(first);
    total
}

#[atomic]
fn tail_temporary(_argument: Loud) -> usize {
    let _local = Loud::new("local");
    Loud::new("temporary").len()
}

#[atomic]
#[allow(clippy::trivially_copy_pass_by_ref)]
fn patterns(Pair { right, .. }: Pair, [a, .., b]: [u8; 4], &(c, mut d): &(u8, u8)) -> usize {
    d += a + b + c;
    right.len() + usize::from(d)
}

#[atomic]
#[allow(clippy::toplevel_ref_arg, clippy::needless_pass_by_value)]
fn binding_modes(ref pair: Pair, ref mut list: Vec<u8>, whole @ (low, _): (u8, u8)) -> usize {
    list.extend([low, whole.1]);
    pair.left.len() + list.len()
}

#[atomic]
fn mutable(mut count: u32, mut text: String, mut rest: &[char]) -> String {
    while let [first, others @ ..] = rest {
        text.push(*first);
        rest = others;
        count += 1;
    }
    text + &count.to_string()
}

#[atomic]
#[allow(clippy::needless_pass_by_value)]
fn configured(
    #[cfg(any())] absent: String,
    #[cfg(test)] present: String,
    #[cfg(any())] (a, b): (u8, u8),
    #[allow(unused_variables)] ignored: String,
) -> String {
    #[cfg(any())]
    absent.set(a + b);
    #[cfg(any())]
    let present = || absent.get();
    present
}

#[atomic]
fn generic<'a, T, U: ?Sized + Display, const N: usize>(items: &'a [T; N], label: &U) -> &'a T
where
    T: Ord,
{
    note(format!("{label} of {N}"));
    items.iter().max().unwrap()
}

#[atomic]
fn longest<'a>(a: &'a str, b: &'a str) -> &'a str {
    if a.len() < b.len() { b } else { a }
}

#[atomic]
fn evens(numbers: &[u32], scale: u32) -> impl Iterator<Item = u32> + '_ {
    numbers.iter().filter(|n| **n % 2 == 0).map(move |n| n * scale)
}

#[atomic]
fn shown(value: impl Debug + Clone) -> Result<impl Debug, Box<dyn std::error::Error>> {
    Ok((value, "7".parse::<u8>()?))
}

#[atomic]
fn measurer(extra: usize) -> impl Fn(String) -> usize {
    move |text| text.len() + extra
}

#[atomic]
fn trimmer(prefix: &str) -> impl Fn(&str) -> &str + '_ {
    move |text| text.trim_start_matches(prefix)
}

#[atomic]
fn picker<T>(mut position: usize) -> impl FnMut(&[T], usize) -> Option<&T> {
    move |items, step| {
        position += step;
        items.get(position)
    }
}

#[atomic]
fn coerced(early: bool) -> Box<dyn Debug> {
    if early {
        return Box::new("early");
    }
    Box::new(1)
}

#[atomic]
fn callbacks<F>(first: &impl Fn(u8) -> u8, second: F, third: &dyn Fn(u8) -> u8) -> Option<u8>
where
    F: Fn(u8) -> u8 + Copy,
{
    first(1).checked_add(1).map(second).map(third)
}

#[atomic]
fn never(message: &str) -> ! {
    std::panic::resume_unwind(Box::new(message.to_owned()))
}

#[atomic]
#[track_caller]
fn callers_line() -> u32 {
    Location::caller().line()
}

#[atomic]
fn r#type(r#fn: String, tx: u8, __tx: u8, __result: u8) -> String {
    r#fn + &tx.to_string()
}

pub(crate) fn run() {
    let loud = Loud::new;
    let pair = || Pair { left: loud("left"), right: loud("right") };
    note(drop_order(loud("a"), loud("b"), loud("c"), (loud("d"), loud("e"))));
    note(tail_temporary(loud("argument")));
    note(patterns(pair(), [1, 2, 3, 4], &(5, 6)));
    note(binding_modes(pair(), vec![1], (2, 3)));
    note(mutable(1, "a".into(), &['b', 'c']));
    note(configured("present".into(), String::new()));
    note(generic(&[1, 3, 2], "numbers"));
    note(longest("a", &String::from("bc")));
    note(evens(&[1, 2, 3, 4], 10).collect::<Vec<_>>());
    note(shown("x").unwrap());
    note(measurer(1)("four".into()));
    note(trimmer("ab")("ababc"));
    note(picker(1)(&[1, 2, 3], 1));
    note((coerced(true), coerced(false)));
    let unique = Box::new(std::sync::Mutex::new(2));
    note(callbacks(&move |n| n + *unique.lock().unwrap(), |n| n * 3, &|n| n + 4));
    note(std::panic::catch_unwind(|| never("gone")).unwrap_err().downcast_ref::<String>());
    note(callers_line());
    note(r#type("raw".into(), 1, 2, 3));
}
