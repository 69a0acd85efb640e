//! Macros in a body, and bodies made by macros.

use super::atomic;
use super::trace::note;
use std::cell::Cell;
use std::fmt::{Debug, Write};
use std::num::NonZeroU8;

#[atomic]
fn standard(cell: &Cell<u8>, pair: (u8, u8)) -> Result<impl Debug, std::fmt::Error> {
    let mut text = format!("{} {named} {pair:?}", cell.get(), named = pair.0 < pair.1);
    write!(text, "{:>width$}", cell.get(), width = usize::from(pair.1))?;
    assert!(pair.0 < cell.get(), "with {}", cell.get());
    assert_eq!(cell.get(), 5,);
    debug_assert!(cell.get() != pair.1);
    let matched = matches!(cell.get(), 1 | 4..=6 if pair.0 < cell.get());
    Ok((text, vec![cell.get(); 2], matched, stringify!(cell.get()), cfg!(test), line!()))
}

#[atomic]
fn failing_assertion(pair: (u8, u8), cell: &Cell<u8>) {
    assert!(pair.0 > cell.get() && { pair.1 == 0 });
}

macro_rules! table {
    ($($key:ident => $value:expr),*) => { [$((stringify!($key), $value)),*] };
}

macro_rules! bail {
    ($error:expr) => {
        return Err($error)
    };
}

#[atomic]
fn unknown(cell: &Cell<u8>) -> Result<u8, String> {
    thread_local!(static START: u8 = "1".parse::<NonZeroU8>().unwrap().get());
    let mut pair = (0, START.with(|start| *start));
    macro_rules! bump {
        ($by:expr) => {
            pair.0 += $by + cell.get()
        };
    }
    bump!(cell.replace(1));
    let [_, (name, value)] = table!(first => cell.get(), second => pair.0 + pair.1);
    if value > 5 {
        bail!(format!("{name}: {}", cell.get()));
    }
    Ok(value)
}

macro_rules! generate {
    ($visibility:vis $name:ident($argument:ident: $ty:ty, $pattern:pat) $sum:expr, $place:expr, $tail:block) => {
        #[atomic]
        $visibility fn $name(mut $argument: $ty, $pattern: u8) -> ($ty, i32, [i32; 3], u8) {
            fn inner() -> i32 {
                $sum * 2
            }
            $place = 4;
            $place += 1;
            let [(_, in_macro)] = table!(key => $sum * 2);
            ($argument, inner(), [$sum * 2, -$sum, in_macro], $tail)
        }
    };
}
generate!(pub(super) generated(pair: (u8, u8), extra) 1 + 2, pair.0, { pair.1 + extra });

macro_rules! fragments {
    ($negative:expr, $low:literal, $either:pat, $branch:expr, $literal:expr, $field:expr, $ty:ty) => {
        #[atomic]
        fn fragments(n: i32, list: Option<$ty>) -> (i32, i32, i32, bool, i32) {
            let kind = match n {
                $low..=0 => 0,
                whole @ $either => whole,
                _ => list.map_or(9, |_| 8),
            };
            let inside = match $literal {
                range => range.contains(&n),
            };
            ($negative.abs(), kind, $branch * 2, inside, $field(n))
        }
    };
}
fragments!(
    -3_i32,
    -5,
    1..=2,
    if true { 1 } else { 2 },
    std::ops::Range { start: 0, end: 2 },
    (i32::signum,).0,
    &[u8]
);

macro_rules! whole_item {
    ($item:item) => {
        #[atomic]
        $item
    };
}
whole_item! {
    fn forwarded(mut pair: (u8, u8)) -> u8 {
        pair.0 = 2;
        pair.0 * pair.1
    }
}

pub(crate) fn run() {
    let _ = note(standard(&Cell::new(5), (1, 3)));
    let panic = std::panic::catch_unwind(|| failing_assertion((1, 2), &Cell::new(3))).unwrap_err();
    note(panic.downcast_ref::<&str>().copied().or(panic.downcast_ref().map(String::as_str)));
    let _ = note((unknown(&Cell::new(1)), unknown(&Cell::new(9))));
    note(generated((1, 2), 3));
    note([-1, 2, 3].map(|n| fragments(n, None)));
    note(forwarded((1, 3)));
}
