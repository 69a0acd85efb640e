//! Plain Rust in a body, spelled like something that a later release does to cells.

use hytm::{TCell, TVar, atomic};
use std::cell::Cell;

#[derive(Debug, Default, PartialEq)]
struct Id(u8);

#[repr(C, packed)]
struct Header {
    version: u8,
    port: Option<u16>,
    range: [u16; 2],
}

fn both<A: Default, B: Default>() -> (A, B) {
    Default::default()
}

fn through(pointer: fn(&mut Cell<u8>) -> &mut u8) -> u8 {
    *pointer(&mut Cell::new(3))
}

#[atomic]
fn plain(header: &Header) -> ([bool; 3], Id, u8) {
    let own = Some(Header { ..*header }).unwrap();
    let nested = both::<(String, Option<u8>), _>();
    drop(nested.0.0);
    let tests = [
        matches!(own.port, None if own.version > 0),
        matches!(own.range, [1, _]),
        matches!(nested.0, (_, None)),
    ];
    (tests, nested.1, through(|cell| cell.get_mut()))
}

trait Extension {
    fn swap(&self, _: &Self) -> &'static str {
        "swap"
    }

    fn get_mut(&self) -> &'static str {
        "get_mut"
    }

    fn len(&self) -> &'static str {
        "len"
    }
}

impl Extension for TCell<u8> {}

#[atomic]
fn extended(cell: &TVar<u8>) -> [&'static str; 3] {
    [cell.swap(cell), cell.get_mut(), cell.len()]
}

pub fn check() {
    assert_eq!(plain(&Header { version: 1, port: None, range: [1, 2] }), ([true; 3], Id(0), 3));
    assert_eq!(extended(&TVar::new(0)), ["swap", "get_mut", "len"]);
}
