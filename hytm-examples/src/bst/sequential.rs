//! The tree for one thread.

type Link = Option<Box<Node>>;

/// One key and its value.
pub struct Node {
    key: u64,
    value: u64,
    left: Link,
    right: Link,
}

/// An unbalanced binary search tree.
pub struct Tree {
    root: Link,
}

impl Tree {
    /// A tree with no keys.
    pub fn empty() -> Self {
        Tree { root: None }
    }

    /// The link that holds `key`, or the empty one where it belongs.
    fn seek(&mut self, key: u64) -> &mut Link {
        let mut link = &mut self.root;
        while link.as_ref().is_some_and(|node| key != node.key) {
            let node = link.as_mut().expect("the link is not empty");
            link = if key < node.key { &mut node.left } else { &mut node.right };
        }
        link
    }

    /// The value of `key`.
    pub fn search(&self, key: u64) -> Option<u64> {
        let mut node = self.root.as_ref()?;
        while key != node.key {
            node = if key < node.key { &node.left } else { &node.right }.as_ref()?;
        }
        Some(node.value)
    }

    /// Adds `key` unless it is there, and says whether it did.
    pub fn insert(&mut self, key: u64, value: u64) -> bool {
        let link = self.seek(key);
        if link.is_some() {
            return false;
        }
        *link = Some(Box::new(Node { key, value, left: None, right: None }));
        true
    }

    /// Removes `key`, and returns its value.
    pub fn remove(&mut self, key: u64) -> Option<u64> {
        let link = self.seek(key);
        let mut node = link.take()?;
        *link = if node.left.is_none() {
            node.right.take()
        } else if node.right.is_none() {
            node.left.take()
        } else {
            let mut least = &mut node.right;
            while least.as_ref().is_some_and(|next| next.left.is_some()) {
                least = &mut least.as_mut().expect("the link is not empty").left;
            }
            let mut heir = least.take().expect("the right subtree is not empty");
            *least = heir.right.take();
            heir.left = node.left.take();
            heir.right = node.right.take();
            Some(heir)
        };
        Some(node.value)
    }

    /// Adds one to the value of every key in `low..=high`.
    pub fn range_increment(&mut self, low: u64, high: u64) {
        Self::increment_below(&mut self.root, low, high);
    }

    fn increment_below(link: &mut Link, low: u64, high: u64) {
        let Some(node) = link else { return };
        if low < node.key {
            Self::increment_below(&mut node.left, low, high);
        }
        if (low..=high).contains(&node.key) {
            node.value += 1;
        }
        if node.key < high {
            Self::increment_below(&mut node.right, low, high);
        }
    }
}
