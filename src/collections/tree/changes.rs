//! Adding and removing nodes, and restoring the balance afterwards.

use super::{Link, Node, Side, Tree};
use crate::collections::Element;
use crate::{Shared, TCell, TVar, atomic};

/// A node that has left a subtree, and whether that made the subtree shorter.
type Removal<'t, K, V> = Option<(&'t Shared<Node<K, V>>, bool)>;

#[atomic]
impl<K: Element + Ord, V: Element> Tree<K, V> {
    /// Adds a node, to the left of any whose keys are equal.
    #[atomic]
    pub(crate) fn insert(&self, key: K, value: V) {
        let node = TVar::new(Node { key, value, left: None, right: None, balance: 0 });
        Self::insert_below(&self.root, node);
    }

    #[atomic]
    pub(super) fn remove(&self, key: &K) {
        Self::remove_below(&self.root, key);
    }

    /// Removes the node that is furthest to `side`, and returns its key.
    #[atomic]
    pub(crate) fn pop(&self, side: Side) -> Option<K> {
        Self::pop_below(&self.root, side).map(|(node, _)| node.key.clone())
    }

    /// Returns whether the subtree is now taller.
    #[atomic(helper)]
    fn insert_below(link: &TCell<Link<K, V>>, new: TVar<Node<K, V>>) -> bool {
        let Some(node) = link.get() else {
            *link = Some(new);
            return true;
        };
        let side = Side::of(new.key.cmp(&node.key)).unwrap_or(Side::Left);
        Self::insert_below(node.child(side), new) && Self::tilt(link, node, side)
    }

    /// Returns whether the subtree is now shorter.
    #[atomic(helper)]
    fn remove_below(link: &TCell<Link<K, V>>, key: &K) -> bool {
        let Some(node) = link.get() else { return false };
        match Side::of(key.cmp(&node.key)) {
            Some(side) => {
                Self::remove_below(node.child(side), key) && !Self::tilt(link, node, !side)
            }
            None => Self::unlink(link, node),
        }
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
