//! Searching a few keys that are each behind a pointer.

/// As `partition_point`, for the indices below `len`, in strides of four and then one by one.
///
/// A binary search compares fewer keys, but waits for each one's cache miss before it knows the
/// next. Here the processor guesses the next right, and fetches several keys at once.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn stride_while(len: usize, mut is_before: impl FnMut(usize) -> bool) -> usize {
    const STRIDE: usize = 4;
    let mut count = 0;
    while count + STRIDE <= len && is_before(count + STRIDE - 1) {
        count += STRIDE;
    }
    let most = len.min(count + STRIDE - 1);
    while count < most && is_before(count) {
        count += 1;
    }
    count
}
