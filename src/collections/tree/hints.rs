//! A digest of a branch's bounds, if they are strings, which spares a search their cache misses.

use super::branch::MOST_CHILDREN;
use crate::__private::as_text;
use std::cmp::Ordering;
use std::ops::Range;

pub(super) struct Hints {
    /// What all the bounds start with.
    prefix: Box<[u8]>,
    len: usize,
    /// The next four bytes of each, and then `u32::MAX`.
    heads: [u32; MOST_CHILDREN],
}

/// If two heads differ, their strings compare as they do.
#[inline]
fn head(rest: &[u8]) -> u32 {
    let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
}

impl Hints {
    /// `None` unless there are bounds, and they are strings.
    pub(super) fn of<K>(bounds: &[K]) -> Option<Box<Self>> {
        let bytes = |bound| as_text::<K>(bound).map(str::as_bytes);
        let (first, last) = (bytes(bounds.first()?)?, bytes(bounds.last()?)?);
        let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
        let mut heads = [u32::MAX; MOST_CHILDREN];
        for (slot, bound) in heads.iter_mut().zip(bounds) {
            *slot = head(bytes(bound)?.get(shared..)?);
        }
        Some(Box::new(Self { prefix: first[..shared].into(), len: bounds.len(), heads }))
    }

    /// The bounds that have to be compared with `key`. Those before are less, and those after greater.
    #[inline]
    pub(super) fn undecided(&self, key: &str) -> Range<usize> {
        let (start, rest) = key.as_bytes().split_at(key.len().min(self.prefix.len()));
        match start.cmp(&self.prefix) {
            Ordering::Less => 0..0,
            Ordering::Greater => self.len..self.len,
            Ordering::Equal => {
                let head = head(rest);
                // A sum with no early exit becomes a few vector instructions.
                let less =
                    self.heads.iter().map(|&other| u32::from(other < head)).sum::<u32>() as usize;
                let ties = self.heads[less..self.len].iter().take_while(|&&other| other == head);
                less..less + ties.count()
            }
        }
    }
}
