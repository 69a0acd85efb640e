//! Room for a log that hardware attempts write.

use crate::sync::Padded;
use std::hint::black_box;
use std::iter::repeat_with;
use std::mem::MaybeUninit;

const LINES: usize = align_of::<Padded<u8>>();

/// So many entries of a word or more fill whole lines.
const LEAST_ROOM: usize = 64;
/// A transaction that needs more would not fit in hardware.
const MOST_ROOM: usize = 16 * LEAST_ROOM;

/// An allocator that packs blocks with a header between them reaches a line's start within eight.
const TRIES: usize = 16;

/// Gives an empty log mapped room on cache lines of its own. Otherwise an attempt would call the
/// allocator, meet a page fault, or abort the threads that use the log's neighbours on the heap.
///
/// A `Vec` cannot ask for alignment, so this keeps allocating until it gets some.
pub(crate) fn isolate<T>(log: &mut Vec<T>) {
    if !log.is_empty() || log.capacity() > MOST_ROOM {
        return;
    }
    let room = log.capacity().max(1).next_multiple_of(LEAST_ROOM);
    let is_isolated = |log: &Vec<T>| log.as_ptr().addr().is_multiple_of(LINES);
    if log.capacity() != room || !is_isolated(log) {
        let mut rejected = Vec::with_capacity(TRIES);
        for candidate in repeat_with(|| Vec::with_capacity(room)).take(TRIES) {
            rejected.push(std::mem::replace(log, candidate));
            if is_isolated(log) {
                break;
            }
        }
    }
    log.spare_capacity_mut().fill_with(MaybeUninit::zeroed);
    black_box(log);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_gets_whole_lines_and_keeps_its_room() {
        let mut log = Vec::<[u8; 24]>::with_capacity(200);
        // Other tests allocate meanwhile, so one call may be unlucky.
        (0..5).for_each(|_| isolate(&mut log));
        assert_eq!((log.as_ptr().addr() % LINES, log.capacity()), (0, 256));
    }
}
