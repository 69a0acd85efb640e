//! `&mut self` that is only read, and calls that look like those of a helper or of a cell.

use super::atomic;
use super::trace::note;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;

struct Counter {
    next: Cell<u8>,
    end: u8,
}

#[atomic]
impl Counter {
    #[atomic]
    fn skip_two(&mut self) -> u8 {
        (0..2).map(|_| self.step()).sum::<u8>() + self.room()
    }

    #[atomic]
    fn step(&mut self) -> u8 {
        self.next.replace(self.next.get() + 1)
    }

    #[atomic(helper)]
    fn room(&mut self) -> u8 {
        self.end - self.next.get()
    }
}

impl Iterator for Counter {
    type Item = u8;

    #[atomic]
    fn next(&mut self) -> Option<u8> {
        (self.next.get() < self.end).then(|| self.next.replace(self.next.get() + 1))
    }
}

impl Drop for Counter {
    #[atomic]
    fn drop(&mut self) {
        note(("dropped at", self.next.get()));
    }
}

struct Tree(Cell<u32>, Vec<Tree>);

#[atomic]
impl Tree {
    #[atomic(helper)]
    fn sum(&self) -> u32 {
        let below: u32 = self.1.iter().map(|child| child.1.iter().map(Self::sum).sum::<u32>()).sum();
        self.0.get() + below + self.1.first().map_or(0, |child| child.sum() * 100)
    }

    #[atomic(helper)]
    fn last(&self) -> &Self {
        note(self.0.get());
        self.1.last().map_or(self, |child| child.last())
    }

    #[atomic]
    fn summary(&self) -> (u32, u32) {
        (self.sum(), self.last().0.get())
    }
}

#[atomic]
fn unique_access() -> impl Debug {
    let (mut list, mut count) = (RefCell::new(vec![1]), Cell::new(0));
    list.get_mut().push(2);
    *count.get_mut() += 1;
    let edit = |list: &mut RefCell<Vec<u8>>| list.get_mut()[0] += count.take();
    edit(&mut list);
    let shared = Cell::new((1, 2));
    shared.get().0 = 5;
    (list, shared)
}

pub(crate) fn run() {
    let mut counter = Counter { next: Cell::new(0), end: 5 };
    note((counter.skip_two(), counter.step()));
    note(counter.collect::<Vec<_>>());
    let tree = |value, children| Tree(Cell::new(value), children);
    note(tree(1, vec![tree(2, vec![tree(3, vec![])]), tree(4, vec![])]).summary());
    note(unique_access());
}
