//! Traits, inner items, and names that the user has shadowed.

use super::atomic;
use super::trace::note;
use std::any::TypeId;
use std::fmt;

trait Shape {
    const SIDES: u32 = 0;

    fn size(&self) -> u32;

    #[atomic]
    fn describe<T: fmt::Debug + Clone>(&self, tag: T) -> (T, u32) {
        (tag, self.size() * Self::SIDES)
    }
}

trait Named {
    #[atomic]
    fn name(&self) -> String {
        std::any::type_name::<Self>().rsplit(':').take(1).collect()
    }
}

#[derive(Clone, Copy)]
struct Square(u32);

impl Named for Square {}

#[atomic]
impl Shape for Square {
    const SIDES: u32 = 4;

    #[atomic]
    fn size(&self) -> u32 {
        self.0
    }
}

impl std::ops::Add for Square {
    type Output = Self;

    #[atomic]
    fn add(self, Self(other): Self) -> Self::Output {
        Self(self.0 + other)
    }
}

#[atomic]
fn through_object(object: &dyn Named) -> String {
    object.name()
}

#[atomic]
fn inner_items() -> u32 {
    use std::cmp::max;
    const LIMITS: (usize, usize) = (2, 3);
    struct Local(u32);
    impl Local {
        fn get(mut self) -> u32 {
            self.0 += 1;
            self.0
        }
    }
    #[atomic]
    fn inner(n: u32) -> u32 {
        n * 2
    }
    let array = [Local(1).get(); if LIMITS.0 < LIMITS.1 { 2 } else { 1 }];
    max(inner(array[1]), const { (LIMITS.0 == 2) as u32 })
}

/// A body that was pasted twice would have two of each.
#[atomic]
fn identities() -> (usize, TypeId) {
    static ONLY: std::sync::OnceLock<u8> = std::sync::OnceLock::new();
    (std::ptr::from_ref(&ONLY).addr(), std::any::Any::type_id(&|| ()))
}

#[allow(dead_code, non_camel_case_types, unused_macros)]
mod shadowed {
    use super::atomic;

    mod core {}
    mod std {}
    struct Option;
    struct Result;
    struct Some;
    struct Box;
    struct bool;
    trait Clone {}
    trait Into {}
    fn drop() {}
    macro_rules! unreachable {
        () => {};
    }

    #[atomic]
    pub(super) fn count(mut pair: (u8, String)) -> u8 {
        pair.0 = 3;
        let mut bump = || pair.0 = if pair.0 < 5 { 8 } else { 9 };
        bump();
        pair.0
    }
}

pub(crate) fn run() {
    note((Square(2) + Square(1)).describe("tag"));
    note(through_object(&Square(1)));
    note(inner_items());
    let on_software = hytm::atomically! { hytm::__private::leave_hardware(); identities() };
    note(identities() == on_software);
    note(shadowed::count((1, String::new())));
}
