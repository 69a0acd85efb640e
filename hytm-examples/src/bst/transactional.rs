//! The tree for any number of threads.

use hytm::{TCell, TVar, atomic};

type Link = Option<TVar<Node>>;

/// One key and its value.
#[derive(TVar)]
pub struct Node {
    #[tvar(immutable)]
    key: u64,
    value: u64,
    left: Link,
    right: Link,
}

/// An unbalanced binary search tree.
pub struct Tree {
    root: TVar<Link>,
}

#[atomic(all)]
impl Tree {
    /// A tree with no keys.
    pub fn empty() -> Self {
        Tree { root: TVar::new(None) }
    }

    /// The link that holds `key`, or the empty one where it belongs.
    #[atomic(helper)]
    fn seek(&self, key: u64) -> &TCell<Link> {
        let mut link: &TCell<Link> = &self.root;
        while let Some(node) = link.get() {
            if key == node.key {
                break;
            }
            link = if key < node.key { &node.left } else { &node.right };
        }
        link
    }

    /// The value of `key`.
    pub fn search(&self, key: u64) -> Option<u64> {
        Some(self.seek(key).get()?.value)
    }

    /// Adds `key` unless it is there, and says whether it did.
    pub fn insert(&self, key: u64, value: u64) -> bool {
        let link = self.seek(key);
        if link.is_some() {
            return false;
        }
        *link = Some(TVar::new(Node { key, value, left: None, right: None }));
        true
    }

    /// Removes `key`, and returns its value.
    pub fn remove(&self, key: u64) -> Option<u64> {
        let link = self.seek(key);
        let node = link.get()?;
        *link = if node.left.is_none() {
            node.right.take()
        } else if node.right.is_none() {
            node.left.take()
        } else {
            let mut least = &node.right;
            while let Some(next) = least.get().filter(|next| next.left.is_some()) {
                least = &next.left;
            }
            let heir = least.take().expect("the right subtree is not empty");
            *least = heir.right.take();
            heir.left = node.left.take();
            heir.right = node.right.take();
            Some(heir)
        };
        Some(node.value)
    }

    /// Adds one to the value of every key in `low..=high`.
    pub fn range_increment(&self, low: u64, high: u64) {
        Self::increment_below(&self.root, low, high);
    }

    #[atomic(helper)]
    fn increment_below(link: &TCell<Link>, low: u64, high: u64) {
        let Some(node) = link.get() else { return };
        if low < node.key {
            Self::increment_below(&node.left, low, high);
        }
        if (low..=high).contains(&node.key) {
            node.value += 1;
        }
        if node.key < high {
            Self::increment_below(&node.right, low, high);
        }
    }
}
