//! Caches that never evict, so that a line moves only because threads share it.

use std::collections::HashMap;

/// Which threads hold each line, and how often one has had to take a line from another.
#[derive(Default)]
pub struct Coherence {
    /// One bit for each thread.
    holders: HashMap<usize, u128>,
    pub moves: u64,
}

impl Coherence {
    /// A read fetches the line unless it has a copy. A write takes every other copy away.
    pub fn access(&mut self, thread: usize, line: usize, writes: bool) {
        let (me, holders) = (1 << thread, self.holders.entry(line).or_default());
        let others_hold_it = *holders & !me != 0;
        self.moves += u64::from(others_hold_it && (writes || *holders & me == 0));
        *holders = if writes { me } else { *holders | me };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moves(accesses: &[(usize, bool)]) -> u64 {
        let mut caches = Coherence::default();
        accesses.iter().for_each(|&(thread, writes)| caches.access(thread, 7, writes));
        caches.moves
    }

    #[test]
    fn a_line_moves_to_each_new_reader_and_back_to_a_writer() {
        assert_eq!(moves(&[(1, false), (1, true), (1, true)]), 0);
        assert_eq!(moves(&[(1, false), (64, false), (1, false), (64, false)]), 1);
        assert_eq!(moves(&[(1, true), (2, false), (2, true), (2, true), (1, false)]), 3);
    }
}
