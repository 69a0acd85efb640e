//! Closures that touch no cell capture what they did, and implement what they did.

use super::atomic;
use super::trace::{Loud, note};
use std::cell::Cell;
use std::num::NonZeroU8;
use std::rc::Rc;

fn send<F: Send + Sync + Copy + 'static>(closure: F) -> F {
    closure
}

#[atomic]
fn chains(words: &[&str]) -> (Vec<usize>, String) {
    let mut totals = (0, String::new());
    let lengths = words.iter().map(|word| note(word.len())).take_while(|length| *length < 4);
    let sums = lengths
        .map(|length| {
            totals.0 += length;
            totals.1 = length.to_string();
            totals.0
        })
        .collect();
    (sums, totals.1)
}

#[atomic]
fn stay_send(n: NonZeroU8) -> (u8, bool, Option<u8>) {
    let viewing = send(move || n.get());
    let comparing = send(|pair: (u8, u8)| pair.0 < pair.1);
    let taking = send(|mut pair: (Option<u8>, u8)| {
        pair.1 += 1;
        pair.0 = Some(pair.1);
        pair.0.take()
    });
    (viewing(), comparing((1, 2)), taking((None, 1)))
}

#[atomic]
fn capture_nothing(n: NonZeroU8) -> [u8; 3] {
    let annotated: fn(NonZeroU8) -> u8 = |n| n.get() + 1;
    let cast = (|n: NonZeroU8| n.get() + 2) as fn(_) -> _;
    let boxed: Box<dyn Fn(NonZeroU8) -> u8 + Send> = Box::new(|n| n.get() + 3);
    [annotated(n), cast(n), boxed(n)]
}

#[atomic]
fn pointer() -> fn(NonZeroU8) -> u8 {
    |n| n.get() + 4
}

#[atomic]
fn counter(start: u8) -> impl Fn() -> u8 {
    let count = Rc::new(Cell::new(start));
    move || {
        count.set(count.get() + 1);
        count.get()
    }
}

#[atomic]
fn lazy_values(cells: &[Cell<u8>]) -> impl Iterator<Item = u8> + '_ {
    cells.iter().map(|cell| cell.get() * 2)
}

#[atomic]
fn nested(cells: &[Cell<u8>]) -> u8 {
    let sum = |scale: u8| cells.iter().map(move |cell| cell.get() * scale).sum::<u8>();
    let configured = || {
        #[cfg(any())]
        cells[0].get();
        cells[1].get()
    };
    sum(1) + sum(2) + configured()
}

#[atomic]
fn captured_drops() {
    let mut pair = (Loud::new("first"), Loud::new("second"));
    let mut replace = move || {
        note(pair.0.len());
        pair.0 = Loud::new("replacement");
        pair.0.len()
    };
    note(replace());
    drop(replace);
    note("end");
}

#[atomic]
#[allow(clippy::manual_async_fn)]
fn future(n: NonZeroU8) -> impl std::future::Future<Output = u8> + Send {
    async move { std::future::ready(n.get()).await }
}

/// Edition 2018 captures whole variables, so it would capture one of the macro's too.
#[atomic]
fn outlive_their_statements(shared: &(u64, u64)) -> Vec<u64> {
    let own = std::convert::identity((3, 4));
    let mut kept: Vec<Box<dyn Fn() -> u64>> = Vec::new();
    for _ in 0..2 {
        kept.push(Box::new(|| own.0 + shared.1));
    }
    kept.iter().map(|read| read()).collect()
}

pub(crate) fn run() {
    note(outlive_their_statements(&(1, 2)));
    let (n, cells) = (NonZeroU8::new(3).unwrap(), [Cell::new(1), Cell::new(2)]);
    note(chains(&["a", "bcd", "efghi", "j"]));
    note(stay_send(n));
    note((capture_nothing(n), pointer()(n)));
    let next = counter(5);
    note((next(), next()));
    note(lazy_values(&cells).collect::<Vec<_>>());
    note(nested(&cells));
    captured_drops();
    let mut task = std::task::Context::from_waker(std::task::Waker::noop());
    let _ = note(std::future::Future::poll(std::pin::pin!(future(n)), &mut task));
}
