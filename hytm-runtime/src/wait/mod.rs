//! Blocking: who waits for which words, and waking them.
//!
//! A blocked transaction subscribes to the addresses it read, announces itself at the gate, and
//! only then checks that its reads still hold. A commit after that check finds the subscription.

mod signal;
mod timer;

use crate::locks::gate;
use crate::sync::{AtomicU32, Mutex, global, lock, scaled};
use crate::word::{Word, slot_of};
use signal::Signal;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Poll, Waker};
use std::time::Instant;

const FILTER_BITS: u32 = scaled(12, 4);

global! {
    /// Signals, by watched address and then by identity.
    static WATCHERS: Mutex<BTreeMap<(usize, usize), Arc<Signal>>> = Mutex::new(BTreeMap::new());

    /// How many watched addresses hash to each slot, so that unrelated commits skip the mutex.
    /// Relaxed throughout: the gate orders a subscription before the commits that must see it.
    static FILTER: [AtomicU32; 1 << FILTER_BITS] = [const { AtomicU32::new(0) }; 1 << FILTER_BITS];
}

fn filter_slot(address: usize) -> &'static AtomicU32 {
    &FILTER[slot_of(address, FILTER_BITS)]
}

/// A wait for one of some words to be written, or for a deadline. Dropping it cancels the wait.
#[derive(Debug)]
pub(crate) struct Subscription {
    addresses: Vec<usize>,
    signal: Arc<Signal>,
    deadline: Option<Instant>,
    alarm: Option<timer::Alarm>,
}

impl Subscription {
    pub(crate) fn new(reads: Vec<(usize, Word)>, deadline: Option<Instant>) -> Self {
        let mut addresses: Vec<_> = reads.into_iter().map(|(address, _)| address).collect();
        addresses.sort_unstable();
        addresses.dedup();
        let signal = Arc::new(Signal::default());
        let mut watchers = lock(&WATCHERS);
        for &address in &addresses {
            watchers.insert((address, signal.identity()), Arc::clone(&signal));
            filter_slot(address).fetch_add(1, Relaxed);
        }
        drop(watchers);
        gate::add_waiter();
        Self { addresses, signal, deadline, alarm: None }
    }

    /// Parks the thread until the wait is over.
    pub(crate) fn block(self) {
        self.signal.block(self.deadline);
    }

    /// Whether the wait is over; if not, `waker` is woken when it is.
    pub(crate) fn poll(&mut self, waker: &Waker) -> Poll<()> {
        if let Some(deadline) = self.deadline.take() {
            self.alarm = Some(timer::Alarm::set(deadline, &self.signal));
        }
        self.signal.poll(waker)
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        // Dropping a waker is user code, and a committer may be the signal's last owner.
        let _waker = self.signal.fire();
        gate::remove_waiter();
        let mut watchers = lock(&WATCHERS);
        for &address in &self.addresses {
            watchers.remove(&(address, self.signal.identity()));
            filter_slot(address).fetch_sub(1, Relaxed);
        }
    }
}

/// Wakes the threads that wait for `written`. The wakers of tasks are user code, so they are
/// added to `tasks`, for the caller to run outside its transaction.
pub(crate) fn wake(written: impl Iterator<Item = usize>, tasks: &mut Vec<Waker>) {
    let mut watchers = None;
    let mut signals = Vec::new();
    for address in written.filter(|&address| filter_slot(address).load(Relaxed) != 0) {
        let watchers = watchers.get_or_insert_with(|| lock(&WATCHERS));
        let watching = watchers.range((address, 0)..=(address, usize::MAX));
        signals.extend(watching.map(|(_, signal)| signal).filter(|one| !one.fired()).cloned());
    }
    drop(watchers);
    tasks.extend(signals.iter().filter_map(|signal| signal.fire()));
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::task::Wake;

    struct Task;

    impl Wake for Task {
        fn wake(self: Arc<Self>) {}
    }

    #[test]
    fn a_committer_is_never_left_to_drop_a_waker() {
        let (task, mut subscription) = (Arc::new(Task), Subscription::new(Vec::new(), None));
        let committers_copy = Arc::clone(&subscription.signal);
        committers_copy.fire();
        assert!(subscription.poll(&Arc::clone(&task).into()).is_ready());
        drop(subscription);
        assert_eq!(Arc::strong_count(&task), 1);
    }
}
