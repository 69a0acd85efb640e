//! The unbalanced binary search tree of the paper's evaluation.

pub mod sequential;
pub mod transactional;

#[cfg(test)]
mod tests {
    use super::{sequential, transactional};
    use std::collections::BTreeMap;

    #[test]
    fn both_trees_behave_like_a_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut model = BTreeMap::new();
        let mut original = sequential::Tree::empty();
        let port = transactional::Tree::empty();
        for value in 0..20_000 {
            let key = rng.u64(..200);
            let before = model.get(&key).copied();
            assert_eq!([original.search(key), port.search(key)], [before; 2]);
            match rng.u8(..3) {
                0 => {
                    model.entry(key).or_insert(value);
                    let inserted = [original.insert(key, value), port.insert(key, value)];
                    assert_eq!(inserted, [before.is_none(); 2]);
                }
                1 => assert_eq!([original.remove(key), port.remove(key)], [model.remove(&key); 2]),
                _ => {
                    let high = key + rng.u64(..40);
                    model.range_mut(key..=high).for_each(|(_, value)| *value += 1);
                    original.range_increment(key, high);
                    port.range_increment(key, high);
                }
            }
        }
    }
}
