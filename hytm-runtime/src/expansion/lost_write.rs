//! The warning for a statement that only changes a clone, such as `names.cloned().push(name);`.
//!
//! In dead code the macro asks whether the clone's source is one of ours, and whether what changes
//! is plain. If so, the call resolves to a deprecated method: the one way for a macro to warn.
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use crate::value::cell::TCell;
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::sync::Arc;

/// A cell or collection, whose methods return clones of what it holds.
pub trait ReturnsClones {}

impl<T: Stored> ReturnsClones for TCell<T> {}
impl<T: Transactional> ReturnsClones for Shared<T> {}
impl<T: Transactional> ReturnsClones for TVar<T> {}
impl<C: Elements> ReturnsClones for At<C> {}
impl<S: ReturnsClones + ?Sized> ReturnsClones for &S {}
impl<S: ReturnsClones> ReturnsClones for Arc<S> {}

#[derive(Debug)]
pub struct Source<'s, S: ?Sized>(pub &'s S);

impl<S: ReturnsClones + ?Sized> Source<'_, S> {
    pub fn __lent<P: ?Sized>(&self, _: *const P) -> PartOfClone<P> {
        PartOfClone(PhantomData)
    }
}

pub trait OtherSource {
    fn __lent<P: ?Sized>(&self, _: *const P) -> NotAClone {
        NotAClone
    }
}

impl<S: ?Sized> OtherSource for Source<'_, S> {}

#[derive(Debug)]
pub struct NotAClone;

impl NotAClone {
    pub fn assignment_to_a_clone(&self) {}
    pub fn change_to_a_clone(&self) {}
}

#[derive(Debug)]
pub struct PartOfClone<P: ?Sized>(PhantomData<P>);

/// A cell is reached through a handle, which its clones share.
impl<P: ReturnsClones + ?Sized> PartOfClone<P> {
    pub fn assignment_to_a_clone(&self) {}
}

impl<P: Container> PartOfClone<P> {
    #[deprecated = "this changes a clone, so the change is lost; use `get_mut()` on a cell, or \
                    `entry()`, `update()` or `[i].get_mut()` on a collection"]
    pub fn change_to_a_clone(&self) {}
}

pub trait LostWrite {
    #[deprecated = "this assigns to a clone, so the write is lost; use `get_mut()` on a cell, or \
                    `entry()`, `update()` or `[i].get_mut()` on a collection"]
    fn assignment_to_a_clone(&self) {}

    fn change_to_a_clone(&self) {}
}

impl<P: ?Sized> LostWrite for PartOfClone<P> {}

/// One of std's containers, whose clones share nothing.
pub trait Container {}

impl Container for String {}
impl<T> Container for Vec<T> {}
impl<T> Container for VecDeque<T> {}
impl<T> Container for LinkedList<T> {}
impl<T> Container for BinaryHeap<T> {}
impl<T> Container for BTreeSet<T> {}
impl<T> Container for Option<T> {}
impl<K, V> Container for BTreeMap<K, V> {}
impl<T, S> Container for HashSet<T, S> {}
impl<K, V, S> Container for HashMap<K, V, S> {}
impl<T, const N: usize> Container for [T; N] {}
