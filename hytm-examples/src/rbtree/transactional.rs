//! The red-black tree for any number of threads.

use super::Color::{self, Black, Red};
use super::Entry;
use super::Side::{self, Left, Right};
use hytm::{Shared, TCell, TData, TVar, Value, WeakTVar, atomic};
use std::cmp::Ordering;

type Link<K, V> = Option<TVar<Node<K, V>>>;
/// What `get()` gives for a link, up or down.
type View<'t, K, V> = Option<&'t Shared<Node<K, V>>>;
/// A parent, and one side of it.
type Position<'t, K, V> = (View<'t, K, V>, Side);

#[derive(TVar)]
struct Node<K: TData, V: Value> {
    #[tvar(immutable)]
    key: K,
    value: V,
    color: Color,
    parent: WeakTVar<Node<K, V>>,
    left: Link<K, V>,
    right: Link<K, V>,
}

impl<K: TData, V: Value> NodeCells<K, V> {
    fn child(&self, side: Side) -> &TCell<Link<K, V>> {
        if side == Left { &self.left } else { &self.right }
    }
}

pub struct RbTree<K: TData, V: Value> {
    root: TVar<Link<K, V>>,
}

impl<K: TData, V: Value> Default for RbTree<K, V> {
    fn default() -> Self {
        Self { root: TVar::new(None) }
    }
}

#[atomic]
impl<K: TData + Ord, V: Value> RbTree<K, V> {
    #[atomic]
    pub fn get(&self, key: &K) -> Option<V> {
        Some(self.seek(key).ok()?.value.cloned())
    }

    /// Returns the value that `key` had.
    #[atomic]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        let (parent, side) = match self.seek(&key) {
            Ok(node) => return Some(node.value.replace(value)),
            Err(vacancy) => vacancy,
        };
        let node =
            Node { key, value, color: Red, parent: WeakTVar::new(), left: None, right: None };
        let node = TVar::new(node);
        self.attach(parent, side, Some(&node));
        self.repair_red(&node);
        None
    }

    #[atomic]
    pub fn remove(&self, key: &K) -> Option<V> {
        let node = self.seek(key).ok()?;
        let (left, right, color) = (node.left.get(), node.right.get(), node.color);
        // One position leaves the tree: the node's own, or that of the heir who takes its place.
        let (lost, (parent, side)) = if let (Some(_), Some(mut heir)) = (left, right) {
            while let Some(next) = heir.left.get() {
                heir = next;
            }
            let mut gap = (Some(heir), Right);
            if !right.is_some_and(|right| TVar::ptr_eq(right, heir)) {
                gap = Self::position(heir);
                self.transplant(heir, heir.right.get());
                self.attach(Some(heir), Right, right);
            }
            self.transplant(node, Some(heir));
            self.attach(Some(heir), Left, left);
            (heir.color.replace(color), gap)
        } else {
            let gap = Self::position(node);
            self.transplant(node, left.or(right));
            (color, gap)
        };
        if lost == Black {
            self.repair_black(parent, side);
        }
        Some(node.value.cloned())
    }

    #[atomic]
    pub fn snapshot(&self) -> Vec<Entry<K, V>> {
        let mut entries = Vec::new();
        Self::list(self.root.get(), 0, &mut entries);
        entries
    }

    #[atomic(helper)]
    fn list(link: View<'_, K, V>, depth: usize, entries: &mut Vec<Entry<K, V>>) {
        let Some(node) = link else { return };
        Self::list(node.left.get(), depth + 1, entries);
        let parent = node.parent.get().map(|parent| parent.key.clone());
        let (key, value) = (node.key.clone(), node.value.cloned());
        entries.push(Entry { key, value, color: node.color, depth, parent });
        Self::list(node.right.get(), depth + 1, entries);
    }

    /// The node with `key`, or the parent and side where it belongs.
    #[atomic(helper)]
    fn seek(&self, key: &K) -> Result<&Shared<Node<K, V>>, Position<'_, K, V>> {
        let (mut link, mut vacancy) = (self.root.get(), (None, Left));
        while let Some(node) = link {
            (link, vacancy) = match key.cmp(&node.key) {
                Ordering::Equal => return Ok(node),
                Ordering::Less => (node.left.get(), (link, Left)),
                Ordering::Greater => (node.right.get(), (link, Right)),
            };
        }
        Err(vacancy)
    }

    /// The parent of `node`, and the side of it that `node` is on.
    #[atomic(helper)]
    fn position(node: &Shared<Node<K, V>>) -> Position<'_, K, V> {
        let parent = node.parent.get();
        let right = parent.and_then(|parent| parent.right.get());
        (parent, if right.is_some_and(|right| TVar::ptr_eq(right, node)) { Right } else { Left })
    }

    fn link<'t>(&'t self, parent: View<'t, K, V>, side: Side) -> &'t TCell<Link<K, V>> {
        parent.map_or(&self.root, |parent| parent.child(side))
    }

    #[atomic(helper)]
    fn red_child<'t>(&'t self, parent: View<'t, K, V>, side: Side) -> View<'t, K, V> {
        self.link(parent, side).get().filter(|child| child.color == Red)
    }

    #[atomic(helper)]
    fn attach(&self, parent: View<'_, K, V>, side: Side, child: View<'_, K, V>) {
        *self.link(parent, side) = child.map(Shared::to_owned);
        if let Some(child) = child {
            child.parent = parent.map(TVar::downgrade).unwrap_or_default();
        }
    }

    #[atomic(helper)]
    fn transplant(&self, old: &Shared<Node<K, V>>, new: View<'_, K, V>) {
        let (parent, side) = Self::position(old);
        self.attach(parent, side, new);
    }

    /// Moves `node` down to `side`, and returns the child that rises in its place.
    #[atomic(helper)]
    fn rotate<'t>(&self, node: &'t Shared<Node<K, V>>, side: Side) -> &'t Shared<Node<K, V>> {
        let riser = node.child(!side).get().expect("a rotation has a child to raise");
        let inner = riser.child(side).get();
        self.transplant(node, Some(riser));
        self.attach(Some(node), !side, inner);
        self.attach(Some(riser), side, Some(node));
        riser
    }

    /// Rebalances above a red `node` whose parent may be red too.
    #[atomic(helper)]
    fn repair_red(&self, mut node: &Shared<Node<K, V>>) {
        while let (Some(mut parent), node_side) = Self::position(node) {
            if parent.color == Black {
                return;
            }
            let (grandparent, side) = Self::position(parent);
            let grandparent = grandparent.expect("the root is black");
            grandparent.color = Red;
            let Some(uncle) = self.red_child(Some(grandparent), !side) else {
                if node_side != side {
                    parent = self.rotate(parent, side);
                }
                parent.color = Black;
                self.rotate(grandparent, !side);
                return;
            };
            parent.color = Black;
            uncle.color = Black;
            node = grandparent;
        }
        node.color = Black;
    }

    /// Rebalances when the subtree on `side` of `above` is one black node short.
    #[atomic(helper)]
    fn repair_black(&self, mut above: View<'_, K, V>, mut side: Side) {
        loop {
            if let Some(node) = self.red_child(above, side) {
                node.color = Black;
                return;
            }
            let Some(parent) = above else { return };
            if let Some(sibling) = self.red_child(above, !side) {
                sibling.color = Black;
                parent.color = Red;
                self.rotate(parent, side);
            }
            let sibling = parent.child(!side).get().expect("the other side is taller");
            if let Some(far) = self.red_child(Some(sibling), !side) {
                far.color = Black;
            } else if self.red_child(Some(sibling), side).is_some() {
                self.rotate(sibling, !side);
            } else {
                sibling.color = Red;
                (above, side) = Self::position(parent);
                continue;
            }
            let top = self.rotate(parent, side);
            top.color = parent.color.replace(Black);
            return;
        }
    }
}
