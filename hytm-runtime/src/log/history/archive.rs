//! The full chunks of a history, and summaries of those that were kept for long.

use super::Entry;
use crate::word::{ByAddress, Word};
use std::collections::{HashMap, VecDeque};
use std::ops::RangeInclusive;

/// For each address, the value that the earliest of some commits overwrote, and that write's version.
#[derive(Debug, Default)]
pub(crate) struct Oldest(HashMap<usize, (Word, u64), ByAddress>);

impl Oldest {
    #[inline]
    fn add(&mut self, address: usize, (value, version): (Word, u64)) {
        let known = self.0.entry(address).or_insert((value, version));
        if version < known.1 {
            *known = (value, version);
        }
    }

    pub(crate) fn add_writes(&mut self, entries: &[Entry]) {
        for write in entries.iter().filter(|entry| entry.is_write()) {
            self.add(write.address(), (write.old_value, write.version));
        }
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|(&address, &old)| self.add(address, old));
    }

    pub(crate) fn get(&self, address: usize) -> Option<Word> {
        self.0.get(&address).map(|&(value, _)| value)
    }

    pub(crate) fn into_values(self) -> impl Iterator<Item = (usize, Word)> {
        self.0.into_iter().map(|(address, (value, _))| (address, value))
    }
}

/// Consecutive commits of one thread.
#[derive(Debug)]
pub(crate) enum Span {
    Chunk(Vec<Entry>),
    Summary(Oldest),
}

#[derive(Debug, Default)]
pub(crate) struct Archive {
    /// Oldest first, each with the periods of its first and last commits.
    spans: VecDeque<(RangeInclusive<u64>, Span)>,
    /// How many entries have been added since the last summarising, and are still here.
    backlog: usize,
    spare: Vec<Vec<Entry>>,
}

impl Archive {
    pub(crate) const SHORTEST_CHUNK: usize = 32;
    /// No larger chunk is used twice.
    pub(crate) const LONGEST_CHUNK: usize = 1024;
    const MOST_SPARE: usize = 4;

    pub(super) fn add(&mut self, chunk: Vec<Entry>) {
        let mut periods = chunk.iter().filter_map(Entry::begins_commit_in);
        if let Some(first) = periods.next() {
            let last = periods.next_back().unwrap_or(first);
            self.backlog += chunk.len();
            self.spans.push_back((first..=last, Span::Chunk(chunk)));
        }
    }

    pub(crate) fn spans(&self) -> impl DoubleEndedIterator<Item = &(RangeInclusive<u64>, Span)> {
        self.spans.iter()
    }

    pub(crate) fn backlog(&self) -> usize {
        self.backlog
    }

    /// A chunk with room for `capacity` entries.
    pub(crate) fn blank_chunk(&mut self, capacity: usize) -> Vec<Entry> {
        self.spare.retain(|chunk| chunk.capacity() == capacity);
        self.spare.pop().unwrap_or_else(|| Vec::with_capacity(capacity))
    }

    fn recycle(&mut self, span: Span) {
        if let Span::Chunk(chunk) = span {
            self.backlog = self.backlog.saturating_sub(chunk.len());
            if chunk.capacity() <= Self::LONGEST_CHUNK && self.spare.len() < Self::MOST_SPARE {
                self.spare.push(chunk);
            }
        }
    }

    /// Forgets the spans that ended before `period`.
    pub(crate) fn forget_before(&mut self, period: u64) {
        while let Some((_, span)) = self.spans.pop_front_if(|(periods, _)| *periods.end() < period)
        {
            self.recycle(span);
        }
    }

    pub(crate) fn free_spare_chunks(&mut self) {
        self.spare = Vec::new();
    }

    /// Keeps only the oldest value of each word for every run of periods that `is_one_step`.
    pub(crate) fn summarise(&mut self, is_one_step: impl Fn(RangeInclusive<u64>) -> bool) {
        for (periods, span) in std::mem::take(&mut self.spans) {
            if !is_one_step(periods.clone()) {
                self.spans.push_back((periods, span));
                continue;
            }
            let earlier = self.spans.pop_back_if(|(earlier, span)| {
                matches!(span, Span::Summary(_)) && is_one_step(*earlier.start()..=*periods.end())
            });
            let (first, mut summary) = match earlier {
                Some((earlier, Span::Summary(summary))) => (*earlier.start(), summary),
                _ => (*periods.start(), Oldest::default()),
            };
            match span {
                Span::Summary(whole) if summary.0.is_empty() => summary = whole,
                Span::Summary(later) => summary.add_all(&later),
                Span::Chunk(chunk) => {
                    summary.add_writes(&chunk);
                    self.recycle(Span::Chunk(chunk));
                }
            }
            self.spans.push_back((first..=*periods.end(), Span::Summary(summary)));
        }
        self.backlog = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ADDRESS: usize = 8;

    /// One chunk for each period, whose commit found the period's number in the word.
    fn archive_of(periods: RangeInclusive<u64>) -> Archive {
        let mut archive = Archive::default();
        periods.for_each(|period| add_commit(&mut archive, period));
        archive
    }

    fn add_commit(archive: &mut Archive, period: u64) {
        let write = Entry::write(ADDRESS, Word::from_bits(period as _), period);
        archive.add(vec![Entry { period, ..Entry::read(ADDRESS, 0) }, write]);
    }

    /// Each span's periods, and the oldest value if it is a summary.
    fn outline(archive: &Archive) -> Vec<(RangeInclusive<u64>, Option<Word>)> {
        let oldest = |span: &Span| match span {
            Span::Chunk(_) => None,
            Span::Summary(all) => all.get(ADDRESS),
        };
        archive.spans().map(|(periods, span)| (periods.clone(), oldest(span))).collect()
    }

    #[test]
    fn forgetting_keeps_the_period_that_is_named() {
        let mut archive = archive_of(1..=4);
        archive.forget_before(3);
        assert_eq!(outline(&archive), [(3..=3, None), (4..=4, None)]);
        assert_eq!(archive.backlog(), 4);
    }

    #[test]
    fn a_summary_has_the_oldest_value_and_never_covers_a_mark() {
        let value = |bits| Some(Word::from_bits(bits));
        let mut archive = archive_of(1..=6);
        archive.summarise(|periods| !periods.contains(&3));
        assert_eq!(outline(&archive), [(1..=2, value(1)), (3..=3, None), (4..=6, value(4))]);

        // This thread made no commit in the period that is marked now.
        add_commit(&mut archive, 8);
        archive.summarise(|periods| !periods.contains(&7));
        assert_eq!(outline(&archive), [(1..=6, value(1)), (8..=8, value(8))]);
    }
}
