//! The same tests for each structure and for its port, and then the port on several threads.

use crate::assert_replays;
use fastrand::Rng;

macro_rules! for_both_versions {
    ($($version:ident)*) => {$(
        mod $version {
            use super::*;
            use hytm_examples::{btree, trie, union_find};
            use std::collections::{BTreeMap, BTreeSet};

            pub(super) fn use_tree(
                tree: &mut btree::$version::BTree<u8, String>,
                &(kind, key): &(u8, u8),
            ) -> (Option<String>, usize) {
                let answer = match kind {
                    0 => tree.insert(key, tree.len().to_string()),
                    1 => tree.remove(&key),
                    _ => tree.get(&key),
                };
                (answer, tree.len())
            }

            pub(super) fn use_trie(
                trie: &mut trie::$version::Trie,
                (adds, word): &(bool, String),
            ) -> (bool, usize) {
                (if *adds { trie.insert(word) } else { trie.remove(word) }, trie.count("a"))
            }

            #[test]
            fn the_tree_behaves_like_a_map() {
                let mut rng = Rng::with_seed(1);
                let (mut tree, mut model) = (btree::$version::BTree::default(), BTreeMap::new());
                for _ in 0..5000 {
                    let (kind, key) = tree_operation(&mut rng);
                    let expected = match kind {
                        0 => model.insert(key, model.len().to_string()),
                        1 => model.remove(&key),
                        _ => model.get(&key).cloned(),
                    };
                    assert_eq!(use_tree(&mut tree, &(kind, key)), (expected, model.len()));
                }
                assert_eq!(tree.to_vec(), Vec::from_iter(model.clone()));
                assert!(model.keys().all(|key| tree.remove(key).is_some()) && tree.is_empty());
            }

            #[test]
            fn the_trie_behaves_like_a_set() {
                let mut rng = Rng::with_seed(2);
                let (mut trie, mut model) = (trie::$version::Trie::default(), BTreeSet::new());
                for _ in 0..1000 {
                    let (adds, word) = trie_operation(&mut rng);
                    assert_eq!(trie.contains(&word), model.contains(&word));
                    let changed = if adds { model.insert(word.clone()) } else { model.remove(&word) };
                    let with_a = Vec::from_iter(model.iter().filter(|w| w.starts_with('a')).cloned());
                    assert_eq!(use_trie(&mut trie, &(adds, word)), (changed, with_a.len()));
                    assert_eq!(trie.completions("a"), with_a);
                }
            }

            #[test]
            fn union_find_agrees_with_labels() {
                let mut rng = Rng::with_seed(3);
                let mut sets = union_find::$version::UnionFind::new(100);
                let mut labels = Vec::from_iter(0..100);
                for _ in 0..200 {
                    let (a, b) = (rng.usize(..100), rng.usize(..100));
                    let (kept, lost) = (labels[a], labels[b]);
                    assert_eq!((sets.connected(a, b), sets.union(a, b)), (kept == lost, kept != lost));
                    labels.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
                    assert_eq!(sets.size_of(b), labels.iter().filter(|label| **label == kept).count());
                    assert_eq!(sets.sets(), BTreeSet::from_iter(&labels).len());
                }
            }
        }
    )*};
}

for_both_versions!(sequential transactional);

fn tree_operation(rng: &mut Rng) -> (u8, u8) {
    (rng.u8(..3), rng.u8(..))
}

fn trie_operation(rng: &mut Rng) -> (bool, String) {
    (rng.bool(), (0..rng.u8(..4)).map(|_| rng.char('a'..='c')).collect())
}

#[test]
fn threads_share_a_tree_through_clones() {
    let (port, mut original) =
        (hytm_examples::btree::transactional::BTree::default(), <_>::default());
    assert_replays(
        tree_operation,
        |operation| transactional::use_tree(&mut port.clone(), operation),
        |operation| sequential::use_tree(&mut original, operation),
    );
}

#[test]
fn threads_share_a_trie_through_clones() {
    let (port, mut original) =
        (hytm_examples::trie::transactional::Trie::default(), <_>::default());
    assert_replays(
        trie_operation,
        |operation| transactional::use_trie(&mut port.clone(), operation),
        |operation| sequential::use_trie(&mut original, operation),
    );
}

#[test]
fn threads_share_disjoint_sets_through_clones() {
    let port = hytm_examples::union_find::transactional::UnionFind::new(5000);
    let mut original = hytm_examples::union_find::sequential::UnionFind::new(5000);
    assert_replays(
        |rng| (rng.usize(..5000), rng.usize(..5000)),
        |&(a, b)| (port.clone().union(a, b), port.clone().size_of(a)),
        |&(a, b)| (original.union(a, b), original.size_of(a)),
    );
}
