//! Runs: short slices of entries that are stored side by side, and copied to be changed.
//!
//! A node for each entry would make a map several times larger than its data, and every lookup a
//! string of cache misses. Runs are long only where copying is cheap and a conflict is unlikely.

pub(super) type Run<K, V> = Box<[(K, V)]>;

/// How many entries of this type a write can afford to copy, up to `most`.
pub(super) const fn affordable<K, V>(most: usize) -> usize {
    const BYTES: usize = 512;
    // Whatever has a destructor allocates or changes a count when it is cloned.
    if std::mem::needs_drop::<(K, V)>() || size_of::<(K, V)>() > BYTES {
        return 1;
    }
    match BYTES.checked_div(size_of::<(K, V)>()) {
        Some(fitting) if fitting < most => fitting,
        _ => most,
    }
}

/// A copy of `run` with `entry` in place of `replaced` entries, starting from `index`.
pub(super) fn spliced<T: Clone>(
    run: &[T],
    index: usize,
    replaced: usize,
    entry: Option<T>,
) -> Box<[T]> {
    let mut copy = Vec::with_capacity(run.len() - replaced + usize::from(entry.is_some()));
    copy.extend_from_slice(&run[..index]);
    copy.extend(entry);
    copy.extend_from_slice(&run[index + replaced..]);
    copy.into_boxed_slice()
}

/// A copy of `run` with a new value at `index`.
pub(super) fn with_value<K: Clone, V: Clone>(run: &[(K, V)], index: usize, value: V) -> Run<K, V> {
    spliced(run, index, 1, Some((run[index].0.clone(), value)))
}
