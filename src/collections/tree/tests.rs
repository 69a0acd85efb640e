//! The shape of the tree, which the public API does not show.

use super::branch::{Branch, Child, MOST_CHILDREN};
use super::leaf::SLOTS;
use super::{Side, Tree};
use crate::Shared;
use crate::collections::keyed::{Operations, Policy, Store, key_item};
use crate::collections::storage::{Access, Tx, transact};
use std::ops::Range;

/// Checks that all keys are in order and `within`, lists the leaves' lengths, and returns the height.
fn survey(
    tx: Tx<'_>,
    branch: &Shared<Branch<u32, ()>>,
    within: Range<u32>,
    leaves: &mut Vec<usize>,
) -> u32 {
    let edges = [&[within.start], &*branch.bounds, &[within.end]].concat();
    assert!(branch.len() <= MOST_CHILDREN && edges.is_sorted());
    let height = |index: usize| match branch.child(tx, index) {
        Child::Branch(child) => survey(tx, child, edges[index]..edges[index + 1], leaves),
        Child::Leaf(leaf) => {
            let leaf = leaf.open(tx);
            let keys = Vec::from_iter(leaf.share_all().map(|item| item.with(|&key, ()| key)));
            assert!(keys.is_sorted_by(|a, b| a < b));
            assert!(edges[index] <= keys[0] && keys[leaf.len() - 1] < edges[index + 1]);
            leaves.push(leaf.len());
            0
        }
    };
    let heights = Vec::from_iter((0..branch.len()).map(height));
    assert!(heights.iter().all(|&height| height == heights[0]));
    heights[0] + 1
}

/// Checks the whole tree, and returns its height and how many leaves it has.
fn check(tree: &Tree<u32, ()>) -> (u32, usize) {
    transact(|tx| {
        let mut leaves = Vec::new();
        let root = tree.header.root.read(tx);
        let height = root.map_or(0, |root| survey(tx, root, 0..u32::MAX, &mut leaves));
        assert_eq!(tree.len(tx), leaves.iter().sum());
        assert_eq!(tree.header.counter.read(tx).is_some(), height > 1);
        (height, leaves.len())
    })
}

fn insert(tree: &Tree<u32, ()>, key: u32) {
    tree.insert(key_item(key), Policy::KeepOld, |_, ()| ());
}

#[test]
fn random_changes_keep_it_balanced_and_in_order() {
    for (seed, keys, check_every) in [(0, 12, 1), (1, 80, 5), (2, 2000, 100)] {
        let (mut rng, tree) = (fastrand::Rng::with_seed(seed), Tree::default());
        for step in 0..6000 {
            // It fills and empties by turns.
            match rng.u32(..if step / 1500 % 2 == 0 { 40 } else { 10 }) {
                0..3 => transact(|tx| _ = tree.pop(tx, Side::Least)),
                3..5 => transact(|tx| _ = tree.pop(tx, Side::Greatest)),
                5..9 => _ = tree.take(&rng.u32(..keys), |_, ()| ()),
                _ => insert(&tree, rng.u32(..keys)),
            }
            if step % check_every == 0 {
                check(&tree);
            }
        }
    }
}

#[test]
fn keys_in_order_leave_the_leaves_nearly_full() {
    for keys in [Vec::from_iter(0..1300), Vec::from_iter((0..1300).rev())] {
        let tree = Tree::default();
        keys.into_iter().for_each(|key| insert(&tree, key));
        assert_eq!(check(&tree), (2, 1300 / (SLOTS - 2)));
    }
}

#[test]
fn it_gets_lower_and_narrower_as_its_keys_go() {
    let tree = Tree::of_sorted((0..10_000).map(key_item).collect());
    assert_eq!(check(&tree).0, 3);
    let mut keys = Vec::from_iter(0..10_000);
    fastrand::Rng::with_seed(0).shuffle(&mut keys);
    for (left, key) in keys.into_iter().enumerate().rev() {
        assert!(tree.take(&key, |_, ()| ()).is_some());
        if left % 500 == 50 {
            let (height, leaves) = check(&tree);
            assert!(leaves <= left / 3 && (left > 50 || height == 1), "{leaves} for {left} keys");
        }
    }
    assert_eq!(check(&tree), (0, 0));
}
