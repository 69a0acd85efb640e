//! Patterns and loops over places that are not cells.

use super::atomic;
use super::trace::{Loud, note};
use std::cell::RefCell;
use std::fmt::Debug;

#[derive(Clone, Debug)]
enum Shape {
    Empty,
    Sized(u8, String),
}

#[derive(Clone, Debug)]
struct Holder {
    shape: Shape,
    pair: (Loud, Loud),
    list: Vec<u8>,
    count: u8,
}

fn holder() -> Holder {
    let pair = (Loud::new("left"), Loud::new("right"));
    Holder { shape: Shape::Sized(2, "two".into()), pair, list: vec![1, 2], count: 1 }
}

#[atomic]
fn looks_without_moving(mut whole: Holder) -> impl Debug {
    let list = &mut whole.list;
    let is_empty = match whole.shape {
        Shape::Empty => 1,
        Shape::Sized(3.., _) => 2,
        Shape::Sized(..) => 3,
    };
    list.push(is_empty);
    if let Shape::Sized(..) = whole.shape {
        whole.shape = Shape::Empty;
    }
    let _ = whole.pair;
    _ = whole.pair;
    (matches!(whole.shape, Shape::Empty), whole.list)
}

#[atomic]
fn moves_a_part(whole: Holder) -> usize {
    let (left, _) = whole.pair;
    drop(left);
    let (_, name) = match whole.shape {
        Shape::Sized(size, name) => (size, name),
        Shape::Empty => (0, format!("{:?}", whole.shape)),
    };
    let (only, _) = holder().pair;
    note(only.len());
    name.len() + whole.pair.1.len()
}

#[atomic]
#[allow(clippy::toplevel_ref_arg)]
fn borrows(shared: &Holder) -> (&str, usize, u8) {
    let mut own = holder();
    if let Shape::Sized(ref mut size, _) = own.shape {
        *size += 1;
    }
    match own.count {
        ref mut count @ 1 => *count = 5,
        _ => note(()),
    }
    let (ref kept, _) = holder().pair;
    let ref also = own.pair;
    let name = match shared.shape {
        Shape::Sized(size, ref name) if size > shared.count => name.as_str(),
        _ => "",
    };
    note(&own.shape);
    (name, kept.len() + also.0.len(), own.count)
}

#[atomic]
fn through_references(shared: &Holder, shapes: &[Shape]) -> impl Debug {
    let mut seen = Vec::new();
    for item in &shared.list {
        seen.push(*item);
    }
    if let Shape::Sized(size, _) = &shared.shape {
        seen.push(*size);
    }
    let Shape::Sized(size, _) = shapes[note(0)] else { return seen };
    seen.push(size);
    match *shapes {
        [Shape::Empty] => seen.push(0),
        [_, ..] => seen.push(1),
        [] => {}
    }
    let mut slot = Some(1);
    let unique = (&mut slot,);
    if let Some(value) = unique.0 {
        *value += 1;
    }
    seen.extend(slot);
    seen
}

#[atomic]
fn holds_a_guard(shared: &RefCell<(Option<u8>,)>) -> bool {
    match shared.borrow().0 {
        Some(value) => note(value) > 0 && shared.try_borrow_mut().is_ok(),
        None => true,
    }
}

#[atomic]
fn passes_over_a_part() -> [bool; 4] {
    struct Nested {
        whole: Holder,
        pair: (Loud, Option<u8>),
        boxed: Box<(Loud, u8)>,
    }

    let pair = (Loud::new("moved"), None);
    let mut all = std::convert::identity(Nested {
        whole: holder(),
        pair,
        boxed: Box::new((Loud::new("in"), 1)),
    });
    let list = &mut all.whole.list;
    let while_borrowed = matches!(all.whole, Holder { count: 1, .. });
    list.push(1);
    drop((all.pair.0, all.boxed.0));
    let captured = all.whole;
    let take_left = || {
        let (left, _) = captured.pair;
        left.len() > 0
    };
    [while_borrowed, matches!(all.pair, (_, None)), matches!(*all.boxed, (_, 1)), note(take_left())]
}

#[atomic]
fn leaves_out_an_empty_variant(mode: u8) -> u8 {
    #[allow(dead_code)]
    enum Mode {
        Read,
        Write,
        Never(std::convert::Infallible),
    }

    let modes = std::convert::identity((if mode == 0 { Mode::Read } else { Mode::Write },));
    match modes.0 {
        Mode::Read => 1,
        Mode::Write => 2,
    }
}

/// A guard borrows what its pattern binds.
#[atomic]
fn guards_with_variables(counts: &[usize], slots: &[Option<u32>]) -> [u8; 3] {
    let counted = match counts[0] {
        0 => 0,
        count if count < 3 => 1,
        _ => 2,
    };
    let filled = match slots[0] {
        Some(value) if value > 1 => 1,
        _ => 0,
    };
    [counted, filled, matches!(slots[0], Some(value) if value == 2).into()]
}

pub(crate) fn run() {
    note(guards_with_variables(&[2], &[Some(2)]));
    note(looks_without_moving(holder()));
    note(moves_a_part(holder()));
    note(borrows(&holder()));
    note(through_references(&holder(), &[holder().shape]));
    note(holds_a_guard(&RefCell::new((Some(1),))));
    note((passes_over_a_part(), [0, 1].map(leaves_out_an_empty_variant)));
}
