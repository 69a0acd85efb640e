//! Types that are only inferred further down, and coercions that no hint announces.

use super::atomic;
use super::trace::note;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::convert::identity;
use std::fmt::Debug;

#[derive(Clone, Debug, Default, PartialEq)]
enum Id {
    #[default]
    Nobody,
    Named(String),
}

fn both<A: Default, B: Default>() -> (A, B) {
    Default::default()
}

#[atomic]
fn parts<T: Default>() -> (Id, BTreeMap<u8, u8>, T, Id) {
    let (pair, generic, boxed) = (both(), both::<_, u8>(), Box::default());
    let (id, map, any) = (pair.0, pair.1, generic.0);
    let first = |list: &Vec<_>| list[0];
    note(first(&vec![std::cmp::Ordering::Less]));
    (id, map, any, *boxed)
}

#[atomic]
fn patterns() -> impl Debug {
    let (tested, taken, compared) = (both::<_, u8>(), both::<_, u8>(), both::<_, u8>());
    assert_eq!(Id::Nobody, compared.0);
    let _: Id = compared.0;
    let name = match taken.0 {
        Id::Named(name) => name,
        Id::Nobody => String::new(),
    };
    (matches!(tested.0, Id::Nobody), Id::Named(name))
}

struct Registry;

#[allow(clippy::unused_self)]
impl Registry {
    fn get_mut<T: Default>(&mut self) -> T {
        T::default()
    }

    fn get<T>(&self) -> Vec<T> {
        Vec::new()
    }
}

#[atomic]
fn results() -> impl Debug {
    let (mut registry, mut shared) = (Registry, RefCell::default());
    let id: Id = registry.get_mut();
    let list: &mut Vec<u8> = shared.get_mut();
    list.push(1);
    registry.get().push(2_u8);
    (id, shared)
}

struct Borrows<'a> {
    name: &'a str,
    count: &'a mut u8,
}

fn borrows(count: &mut u8) -> Borrows<'_> {
    Borrows { name: "name", count }
}

#[atomic]
#[allow(clippy::ref_as_ptr, clippy::useless_vec)]
fn coercions(shared: &Borrows<'_>) -> impl Debug {
    type Pointer = *mut u8;

    let (owned, mut count, mut other) = (String::from("owned"), 1, 2);
    let own = &mut borrows(&mut count);
    note(([&owned, shared.name].concat(), vec![&owned, own.name].concat(), [&0, shared.count]));
    note((own.count as Pointer).is_null());
    *[&mut other, own.count][1] += 1;
    let chosen = match owned.len() {
        0 => &mut other,
        _ => own.count,
    };
    *chosen += 1;
    let (first, is_first) = (&mut other, owned.is_empty());
    let chosen = match u8::from(is_first) {
        1 => first,
        _ => own.count,
    };
    *chosen += 1;
    let first = &mut other;
    let wrapped = Some(match owned.len() {
        0 => first,
        _ => own.count,
    });
    note(wrapped);
    let first = &mut other;
    *match owned.len() {
        0 => first,
        _ => own.count,
    } += 1;
    note(match own.count {
        4 if other > 0 => *own.count,
        _ => 0,
    });
    count
}

/// `shared` is a shared reference and `own` a unique one, and neither says so.
#[atomic]
#[allow(clippy::ref_as_ptr, clippy::useless_vec, clippy::trivially_copy_pass_by_ref)]
fn later_arms(arm: u8) -> impl Debug {
    type Pointer = *const u8;
    struct Holder<T> {
        item: T,
    }
    fn look(count: &u8) -> u8 {
        *count
    }

    let (mut count, mut other, one) = (3, 2, 1);
    let own = identity(&mut count);
    let own = &mut borrows(own);
    let (shared, first) = (identity(&*own), &one);
    note(look(match arm {
        0 => first,
        _ => shared.count,
    }));
    note(([first, shared.count], vec![first, shared.count], (shared.count as Pointer).is_null()));
    note(match shared.count {
        3 if arm > 0 => "three",
        _ => "other",
    });
    let (held, first) = (&*own.count, &mut other);
    let chosen = match arm {
        0 => held,
        #[cfg(any())]
        1 => own.missing,
        _ => own.count,
    };
    note((chosen, held));
    let holder = Holder {
        item: {
            match arm {
                0 => first,
                _ => own.count,
            }
        },
    };
    *holder.item += 1;
    let moved = match arm {
        9 => return (0, 0),
        _ => borrows(&mut other).name,
    };
    note(moved);
    (count, other)
}

#[atomic]
fn two_phases() -> impl Debug {
    struct Log<'a> {
        lengths: &'a mut Vec<usize>,
        count: &'a mut u8,
    }

    impl Log<'_> {
        fn size(&self) -> usize {
            self.lengths.len()
        }
    }

    let (mut lengths, mut count) = (vec![7], 1);
    let log = identity(Log { lengths: &mut lengths, count: &mut count });
    note(std::mem::replace(log.count, *log.count + 1));
    Vec::push(log.lengths, log.lengths[0]);
    Vec::push(log.lengths, log.size());
    Vec::push(log.lengths, format!("{:?}", log.lengths).len());
    Vec::extend(log.lengths, log.lengths.clone());
    let lists = [&mut lengths];
    Vec::push(lists[0], lists[0].len());
    (lengths, count)
}

pub(crate) fn run() {
    note((later_arms(0), later_arms(1), two_phases()));
    note((parts::<String>(), patterns(), results(), coercions(&borrows(&mut 7))));
}
