//! Adding and removing nodes, and restoring the balance afterwards.

use super::{Link, Node, Side, Tree};
use crate::collections::Element;
use crate::collections::keyed::IfPresent;
use crate::{Shared, TCell, TVar, atomic};
use std::borrow::Borrow;
use std::cmp::Ordering;

/// A node that has left a subtree, and whether that made the subtree shorter.
type Removal<'t, K, V> = Option<(&'t Shared<Node<K, V>>, bool)>;

enum Insertion<'t, K: Element, V: Element> {
    Added {
        taller: bool,
    },
    /// The node that has the key already, and the value that was not added.
    Present(&'t Shared<Node<K, V>>, V),
}

#[atomic]
impl<K: Element + Ord, V: Element> Tree<K, V> {
    /// Returns the value that `key` had.
    #[atomic]
    pub(crate) fn insert(&self, key: K, value: V, if_present: IfPresent) -> Option<V> {
        match Self::insert_below(&self.root, key, value, K::cmp) {
            Insertion::Added { .. } => None,
            Insertion::Present(node, _) if if_present == IfPresent::Keep => {
                Some(node.value.cloned())
            }
            Insertion::Present(node, value) => Some(node.value.replace(value)),
        }
    }

    /// Adds a node to the left of any whose keys are equal.
    #[atomic]
    pub(crate) fn insert_duplicate(&self, key: K, value: V) {
        Self::insert_below(&self.root, key, value, |new, old| new.cmp(old).then(Ordering::Less));
    }

    #[atomic]
    pub(crate) fn remove<Q: ?Sized + Ord, R>(
        &self,
        key: &Q,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let (node, _) = Self::remove_below(&self.root, key)?;
        Some(pick(&node.key, node.value.get()))
    }

    /// Removes the entry that is furthest to `side`.
    #[atomic]
    pub(crate) fn pop<R>(&self, side: Side, pick: &impl Fn(&K, &V) -> R) -> Option<R> {
        let (node, _) = Self::pop_below(&self.root, side)?;
        Some(pick(&node.key, node.value.get()))
    }

    pub(crate) fn clear(&self) {
        self.root.store(None);
    }

    #[atomic(helper)]
    fn insert_below(
        link: &TCell<Link<K, V>>,
        key: K,
        value: V,
        compare: impl Fn(&K, &K) -> Ordering,
    ) -> Insertion<'_, K, V> {
        let Some(node) = link.get() else {
            *link = Some(TVar::new(Node { key, value, left: None, right: None, balance: 0 }));
            return Insertion::Added { taller: true };
        };
        let Some(side) = Side::of(compare(&key, &node.key)) else {
            return Insertion::Present(node, value);
        };
        match Self::insert_below(node.child(side), key, value, compare) {
            Insertion::Added { taller: true } => {
                Insertion::Added { taller: Self::tilt(link, node, side) }
            }
            settled => settled,
        }
    }

    #[atomic(helper)]
    fn remove_below<'t, Q: ?Sized + Ord>(link: &'t TCell<Link<K, V>>, key: &Q) -> Removal<'t, K, V>
    where
        K: Borrow<Q>,
    {
        let node = link.get()?;
        let Some(side) = Side::of(key.cmp(node.key.borrow())) else {
            return Some((node, Self::unlink(link, node)));
        };
        let (removed, shorter) = Self::remove_below(node.child(side), key)?;
        Some((removed, shorter && !Self::tilt(link, node, !side)))
    }

    #[atomic(helper)]
    fn pop_below(link: &TCell<Link<K, V>>, side: Side) -> Removal<'_, K, V> {
        let node = link.get()?;
        let Some((removed, shorter)) = Self::pop_below(node.child(side), side) else {
            *link = node.child(!side).cloned();
            return Some((node, true));
        };
        Some((removed, shorter && !Self::tilt(link, node, !side)))
    }

    /// Takes `node` out of `link`. Returns whether the subtree is now shorter.
    #[atomic(helper)]
    fn unlink(link: &TCell<Link<K, V>>, node: &Shared<Node<K, V>>) -> bool {
        let Some((heir, shorter)) = Self::pop_below(&node.right, Side::Left) else {
            *link = node.left.cloned();
            return true;
        };
        heir.left = node.left.cloned();
        heir.right = node.right.cloned();
        heir.balance = node.balance.get();
        *link = Some(heir.to_owned());
        shorter && !Self::tilt(link, heir, Side::Left)
    }

    /// Rebalances `node`, which is in `link`, after `side` has gained a level on the other side.
    ///
    /// Returns whether the subtree still leans. After an insertion, that means it is taller; after
    /// a removal, that it is no shorter.
    #[atomic(helper)]
    fn tilt(link: &TCell<Link<K, V>>, node: &Shared<Node<K, V>>, side: Side) -> bool {
        let (sign, balance) = (side.sign(), node.balance.get());
        if balance != sign {
            node.balance = balance + sign;
            return balance == 0;
        }
        let child = node.child(side).get().expect("the taller side has a node");
        let child_balance = child.balance.get();
        if child_balance != -sign {
            node.balance = sign - child_balance;
            child.balance = child_balance - sign;
            Self::adopt(child, !side, node);
            *link = Some(child.to_owned());
            return child_balance == 0;
        }
        let inner = child.child(!side).get().expect("the taller side has a node");
        let inner_balance = inner.balance.replace(0);
        node.balance = if inner_balance == sign { -sign } else { 0 };
        child.balance = if inner_balance == -sign { sign } else { 0 };
        Self::adopt(inner, side, child);
        Self::adopt(inner, !side, node);
        *link = Some(inner.to_owned());
        false
    }

    /// A rotation: `elder` becomes the child of `riser` on `side`, and takes the one it displaces.
    #[atomic(helper)]
    fn adopt(riser: &Shared<Node<K, V>>, side: Side, elder: &Shared<Node<K, V>>) {
        *elder.child(!side) = riser.child(side).replace(Some(elder.to_owned()));
    }
}
