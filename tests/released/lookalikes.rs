//! Plain Rust in a body, spelled like something that a later release does to cells.

use hytm::{TCell, TVar, atomic, atomically};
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

struct Parser<'a> {
    text: &'a str,
    depth: &'a mut usize,
}

fn parser<'a>(text: &'a str, depth: &'a mut usize) -> Parser<'a> {
    Parser { text, depth }
}

#[atomic]
fn reborrows(is_first: bool) -> [usize; 3] {
    let (mut depth, one) = (2, &1);
    let mut own = parser("text", &mut depth);
    let length = || str::len(own.text);
    own.text = "";
    let old = std::mem::replace(own.depth, *own.depth + 1);
    let shared = std::convert::identity(&own);
    let chosen = usize::clone(match is_first {
        true => one,
        false => shared.depth,
    });
    [length(), old, chosen]
}

#[allow(non_upper_case_globals)]
const table: [u8; 2] = [1, 2];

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
    assert_eq!((reborrows(false), atomically! { table[1] + 1 }), ([4, 2, 3], 3));
    assert_eq!(plain(&Header { version: 1, port: None, range: [1, 2] }), ([true; 3], Id(0), 3));
    assert_eq!(extended(&TVar::new(0)), ["swap", "get_mut", "len"]);
}
