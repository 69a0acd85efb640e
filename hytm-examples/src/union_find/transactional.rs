//! Union-find for any number of threads.

use hytm::{TVar, atomic, collections::TVec};

#[derive(Clone, Default)]
pub struct UnionFind {
    parent: TVec<usize>,
    size: TVec<usize>,
    sets: TVar<usize>,
}

#[atomic(all)]
impl UnionFind {
    pub fn new(elements: usize) -> Self {
        let mut sets = Self::default();
        for _ in 0..elements {
            sets.add();
        }
        sets
    }

    /// Adds an element in a set of its own, and returns it.
    pub fn add(&mut self) -> usize {
        let element = self.parent.len();
        self.parent.push(element);
        self.size.push(1);
        self.sets += 1;
        element
    }

    /// The element that stands for the set of `x`. It halves the path there as it goes.
    pub fn find(&mut self, mut x: usize) -> usize {
        while self.parent[x] != x {
            self.parent[x] = self.parent[self.parent[x]];
            x = self.parent[x];
        }
        x
    }

    /// Merges the sets of `a` and `b`, and says whether they were two.
    pub fn union(&mut self, a: usize, b: usize) -> bool {
        let (mut a, mut b) = (self.find(a), self.find(b));
        if a == b {
            return false;
        }
        if self.size[a] < self.size[b] {
            std::mem::swap(&mut a, &mut b);
        }
        self.parent[b] = a;
        self.size[a] += self.size[b];
        self.sets -= 1;
        true
    }

    pub fn connected(&mut self, a: usize, b: usize) -> bool {
        self.find(a) == self.find(b)
    }

    pub fn size_of(&mut self, x: usize) -> usize {
        let root = self.find(x);
        self.size[root]
    }

    pub fn sets(&self) -> usize {
        self.sets
    }
}
