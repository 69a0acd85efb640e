//! The red-black tree for one thread.

use super::Color::{self, Black, Red};
use super::Entry;
use super::Side::{self, Left, Right};
use slab::Slab;
use std::cmp::Ordering;
use std::mem;

type Link = Option<usize>;

struct Node<K, V> {
    key: K,
    value: V,
    color: Color,
    parent: Link,
    left: Link,
    right: Link,
}

impl<K, V> Node<K, V> {
    fn child(&mut self, side: Side) -> &mut Link {
        if side == Left { &mut self.left } else { &mut self.right }
    }
}

pub struct RbTree<K, V> {
    nodes: Slab<Node<K, V>>,
    root: Link,
}

impl<K, V> Default for RbTree<K, V> {
    fn default() -> Self {
        Self { nodes: Slab::new(), root: None }
    }
}

impl<K: Ord + Clone, V: Clone> RbTree<K, V> {
    pub fn get(&self, key: &K) -> Option<&V> {
        Some(&self.nodes[self.seek(key).ok()?].value)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let node = self.seek(key).ok()?;
        Some(&mut self.nodes[node].value)
    }

    /// Returns the value that `key` had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let (parent, side) = match self.seek(&key) {
            Ok(node) => return Some(mem::replace(&mut self.nodes[node].value, value)),
            Err(vacancy) => vacancy,
        };
        let node = Node { key, value, color: Red, parent: None, left: None, right: None };
        let node = self.nodes.insert(node);
        self.attach(parent, side, Some(node));
        self.repair_red(node);
        None
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let node = self.seek(key).ok()?;
        let Node { left, right, color, .. } = self.nodes[node];
        // One position leaves the tree: the node's own, or that of the heir who takes its place.
        let (lost, (parent, side)) = if let (Some(_), Some(mut heir)) = (left, right) {
            while let Some(next) = self.nodes[heir].left {
                heir = next;
            }
            let mut gap = (Some(heir), Right);
            if right != Some(heir) {
                gap = self.position(heir);
                self.transplant(heir, self.nodes[heir].right);
                self.attach(Some(heir), Right, right);
            }
            self.transplant(node, Some(heir));
            self.attach(Some(heir), Left, left);
            (mem::replace(&mut self.nodes[heir].color, color), gap)
        } else {
            let gap = self.position(node);
            self.transplant(node, left.or(right));
            (color, gap)
        };
        if lost == Black {
            self.repair_black(parent, side);
        }
        Some(self.nodes.remove(node).value)
    }

    pub fn snapshot(&self) -> Vec<Entry<K, V>> {
        let mut entries = Vec::new();
        self.list(self.root, 0, &mut entries);
        entries
    }

    fn list(&self, link: Link, depth: usize, entries: &mut Vec<Entry<K, V>>) {
        let Some(node) = link.map(|node| &self.nodes[node]) else { return };
        self.list(node.left, depth + 1, entries);
        let parent = node.parent.map(|parent| self.nodes[parent].key.clone());
        let (key, value) = (node.key.clone(), node.value.clone());
        entries.push(Entry { key, value, color: node.color, depth, parent });
        self.list(node.right, depth + 1, entries);
    }

    /// The node with `key`, or the parent and side where it belongs.
    fn seek(&self, key: &K) -> Result<usize, (Link, Side)> {
        let (mut link, mut vacancy) = (self.root, (None, Left));
        while let Some(node) = link {
            (link, vacancy) = match key.cmp(&self.nodes[node].key) {
                Ordering::Equal => return Ok(node),
                Ordering::Less => (self.nodes[node].left, (link, Left)),
                Ordering::Greater => (self.nodes[node].right, (link, Right)),
            };
        }
        Err(vacancy)
    }

    /// The parent of `node`, and the side of it that `node` is on.
    fn position(&self, node: usize) -> (Link, Side) {
        let parent = self.nodes[node].parent;
        let is_right = parent.is_some_and(|parent| self.nodes[parent].right == Some(node));
        (parent, if is_right { Right } else { Left })
    }

    fn link(&mut self, parent: Link, side: Side) -> &mut Link {
        parent.map_or(&mut self.root, |parent| self.nodes[parent].child(side))
    }

    fn red_child(&mut self, parent: Link, side: Side) -> Link {
        let child = *self.link(parent, side);
        child.filter(|&child| self.nodes[child].color == Red)
    }

    fn attach(&mut self, parent: Link, side: Side, child: Link) {
        *self.link(parent, side) = child;
        if let Some(child) = child {
            self.nodes[child].parent = parent;
        }
    }

    fn transplant(&mut self, old: usize, new: Link) {
        let (parent, side) = self.position(old);
        self.attach(parent, side, new);
    }

    /// Moves `node` down to `side`, and returns the child that rises in its place.
    fn rotate(&mut self, node: usize, side: Side) -> usize {
        let riser = self.nodes[node].child(!side).expect("a rotation has a child to raise");
        let inner = *self.nodes[riser].child(side);
        self.transplant(node, Some(riser));
        self.attach(Some(node), !side, inner);
        self.attach(Some(riser), side, Some(node));
        riser
    }

    /// Rebalances above a red `node` whose parent may be red too.
    fn repair_red(&mut self, mut node: usize) {
        while let (Some(mut parent), node_side) = self.position(node) {
            if self.nodes[parent].color == Black {
                return;
            }
            let (grandparent, side) = self.position(parent);
            let grandparent = grandparent.expect("the root is black");
            self.nodes[grandparent].color = Red;
            let Some(uncle) = self.red_child(Some(grandparent), !side) else {
                if node_side != side {
                    parent = self.rotate(parent, side);
                }
                self.nodes[parent].color = Black;
                self.rotate(grandparent, !side);
                return;
            };
            self.nodes[parent].color = Black;
            self.nodes[uncle].color = Black;
            node = grandparent;
        }
        self.nodes[node].color = Black;
    }

    /// Rebalances when the subtree on `side` of `above` is one black node short.
    fn repair_black(&mut self, mut above: Link, mut side: Side) {
        loop {
            if let Some(node) = self.red_child(above, side) {
                self.nodes[node].color = Black;
                return;
            }
            let Some(parent) = above else { return };
            if let Some(sibling) = self.red_child(above, !side) {
                self.nodes[sibling].color = Black;
                self.nodes[parent].color = Red;
                self.rotate(parent, side);
            }
            let sibling = self.nodes[parent].child(!side).expect("the other side is taller");
            if let Some(far) = self.red_child(Some(sibling), !side) {
                self.nodes[far].color = Black;
            } else if self.red_child(Some(sibling), side).is_some() {
                self.rotate(sibling, !side);
            } else {
                self.nodes[sibling].color = Red;
                (above, side) = self.position(parent);
                continue;
            }
            let top = self.rotate(parent, side);
            self.nodes[top].color = mem::replace(&mut self.nodes[parent].color, Black);
            return;
        }
    }
}
