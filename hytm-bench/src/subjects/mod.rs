//! Each contender's structures, behind the traits that the workloads use.

mod concurrent;
pub mod gcc;
pub mod locks;
pub mod named;
pub mod ours;
#[cfg(feature = "stm-peers")]
pub mod stm_crates;

#[cfg(test)]
mod tests {
    use super::{gcc, locks::Guarded};
    use crate::trial::map::RangeMap;
    use hytm_examples::bst::sequential;

    /// The key sum of a trial says nothing of the values, so they are checked here.
    fn assert_acts_like_the_sequential_tree(mut map: impl RangeMap) {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut tree = sequential::Tree::empty();
        for value in 0..2000 {
            let [new, old, low, probe] = [(); 4].map(|()| rng.u64(..100));
            assert_eq!(map.insert(new, value), tree.insert(new, value));
            assert_eq!(map.remove(old), tree.remove(old).is_some());
            map.range_increment(low, low + 10);
            tree.range_increment(low, low + 10);
            assert_eq!(map.search(probe), tree.search(probe));
        }
    }

    #[test]
    fn the_peers_trees_are_the_same_tree() {
        let locked = parking_lot::RwLock::new(sequential::Tree::empty());
        assert_acts_like_the_sequential_tree(Guarded(&locked));
        match gcc::build() {
            Ok(()) => assert_acts_like_the_sequential_tree(&gcc::Peer::load(&[0]).unwrap()),
            Err(why) => eprintln!("skipped the GCC peer: {why:#}"),
        }
        #[cfg(feature = "stm-peers")]
        {
            use super::stm_crates::{fast_stm, kovan_stm, stm};
            assert_acts_like_the_sequential_tree(&stm::Tree::empty());
            assert_acts_like_the_sequential_tree(&fast_stm::Tree::empty());
            assert_acts_like_the_sequential_tree(&kovan_stm::Tree::empty());
        }
    }
}
