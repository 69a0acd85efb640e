//! The shape of the tree, which the public API does not show.

use super::sorted_runs::LONGEST_RUN;
use super::{Link, Side, SortedRuns};
use crate::TCell;
use crate::collections::Element;
use crate::collections::keyed::IfPresent;
use crate::collections::run::Run;

type Nodes<V> = Vec<(u32, Run<u32, V>)>;

/// Checks every balance, lists the nodes in order, and returns the height.
fn survey<V: Element>(link: &TCell<Link<u32, Run<u32, V>>>, nodes: &mut Nodes<V>) -> i8 {
    let Some(node) = link.load() else { return 0 };
    let left = survey(&node.left, nodes);
    nodes.push((node.key, node.value.load()));
    let right = survey(&node.right, nodes);
    assert!(left.abs_diff(right) <= 1, "node {} is out of balance", node.key);
    assert_eq!(node.balance.load(), right - left, "the balance of node {}", node.key);
    left.max(right) + 1
}

/// Checks the whole map, and returns the length of its longest run.
fn check<V: Element>(map: &SortedRuns<u32, V>) -> usize {
    let mut nodes = Vec::new();
    survey(&map.tree.root, &mut nodes);
    let mut previous = None;
    for (start, run) in &nodes {
        assert!(previous < Some(*start) && *start <= run[0].0, "node {start} is out of place");
        assert!(run.is_sorted_by(|a, b| a.0 < b.0));
        previous = run.last().map(|entry| entry.0);
    }
    nodes.iter().map(|(_, run)| run.len()).max().unwrap_or(0)
}

fn filled<V: Element>(keys: impl Iterator<Item = u32>, value: V) -> SortedRuns<u32, V> {
    let map = SortedRuns::default();
    keys.for_each(|key| _ = map.insert(key, value.clone(), IfPresent::Replace));
    map
}

#[test]
fn random_changes_keep_it_balanced_and_in_order() {
    for (seed, keys, check_every) in [(0, 12, 1), (1, 80, 5), (2, 2000, 250)] {
        let (mut rng, map) = (fastrand::Rng::with_seed(seed), SortedRuns::default());
        for step in 0..4000 {
            match rng.u32(..20) {
                0 => _ = map.pop(Side::Left, &|_, _| ()),
                1 => _ = map.pop(Side::Right, &|_, _| ()),
                2..9 => _ = map.remove(&rng.u32(..keys), &|_, _| ()),
                _ => _ = map.insert(rng.u32(..keys), step, IfPresent::Replace),
            }
            if step % check_every == 0 {
                check(&map);
            }
        }
    }
}

#[test]
fn runs_are_long_only_in_a_large_map_of_plain_entries() {
    assert_eq!(check(&filled(0..30, 0)), 1);
    assert_eq!(check(&filled(0..20_000, 0)), LONGEST_RUN);
    assert_eq!(check(&filled(0..1000, String::new())), 1);
    assert_eq!(check(&filled((0..1000).rev(), [0u8; 600])), 1);
}
