//! Blocking: who waits for which words, and waking them.
//!
//! A blocked transaction subscribes to the addresses it read, announces itself at the gate, and
//! only then checks that its reads still hold. A commit after that check finds the subscription.
//! Once its attempt is over, the waiter lines up in the [`table`], which wakes waiters in turns.
//!
//! A waiter may sit on its turn: a task need not be polled, and a hook may block. So while anyone
//! is left waiting for a turn, the [`timer`] thread patrols the table. Without that thread, a write
//! wakes everyone.

mod signal;
mod table;
mod timer;

use crate::locks::gate;
use crate::sync::{AtomicU32, Mutex, MutexGuard, contain_panic, global, lock, scaled};
use crate::word::{Word, slot_of};
use signal::Signal;
use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Poll, Waker};
use std::time::Instant;
use table::{Read, Stamp, Table};

const FILTER_BITS: u32 = scaled(12, 4);

/// How many patrols follow the last backlog, so that steady traffic need not call for each.
const SPARE_PATROLS: u32 = 5;

#[derive(Debug)]
struct Waiters {
    table: Table,
    /// Not zero while the table has a backlog.
    patrols_left: u32,
}

global! {
    static WAITERS: Mutex<Waiters> = Mutex::new(Waiters { table: Table::new(), patrols_left: 0 });

    /// How many watched addresses hash to each slot, so that unrelated commits skip the mutex.
    /// Relaxed throughout: the gate orders a subscription before the commits that must see it.
    static FILTER: [AtomicU32; 1 << FILTER_BITS] = [const { AtomicU32::new(0) }; 1 << FILTER_BITS];
}

fn filter_slot(address: usize) -> &'static AtomicU32 {
    &FILTER[slot_of(address, FILTER_BITS)]
}

/// A wait for one of some words to change, or for a deadline.
///
/// Dropping it cancels the wait and wakes nobody, so a transaction may do that. A turn that it held
/// is then left to the patrol; [`finish`](Self::finish) passes it on at once.
#[derive(Debug)]
pub(crate) struct Subscription {
    /// Sorted. Empty once the subscription has been withdrawn.
    reads: Vec<Read>,
    subscribed: Stamp,
    /// Its place in line, once it has one.
    ticket: Option<Stamp>,
    /// Whether nobody else waits for the same. One of a crowd is unlikely to be woken soon.
    is_alone: bool,
    signal: Arc<Signal>,
    deadline: Option<Instant>,
    alarm: Option<timer::Alarm>,
}

impl Subscription {
    /// The caller goes on to check that `reads` still hold, and drops the subscription if not.
    pub(crate) fn new(mut reads: Vec<(usize, Word)>, deadline: Option<Instant>) -> Self {
        reads.sort_unstable_by_key(|&(address, _)| address);
        reads.dedup_by_key(|&mut (address, _)| address);
        let mut waiters = lock(&WAITERS);
        let subscribed = waiters.table.now();
        let subscribe = |(address, value)| {
            filter_slot(address).fetch_add(1, Relaxed);
            waiters.table.subscribe(address, value)
        };
        let reads: Vec<_> = reads.into_iter().map(subscribe).collect();
        drop(waiters);
        if !reads.is_empty() {
            gate::add_waiter();
        }
        Self {
            reads,
            subscribed,
            ticket: None,
            is_alone: true,
            signal: Arc::default(),
            deadline,
            alarm: None,
        }
    }

    /// Starts the wait, outside any transaction. If the same call has waited before, this takes
    /// the place of that `previous` wait, and passes its turns on.
    pub(crate) fn line_up(&mut self, previous: Option<&mut Self>) {
        let ticket = previous.as_ref().and_then(|one| one.ticket).unwrap_or(self.subscribed);
        self.ticket = Some(ticket);
        let mut waiters = lock(&WAITERS);
        let table = &mut waiters.table;
        let left = previous.map(|one| one.withdraw(table, &self.reads)).unwrap_or_default();
        for &read in &self.reads {
            self.is_alone &= table.join(read, self.subscribed, ticket, Arc::clone(&self.signal));
        }
        let only_left = left.iter().filter(|read| self.reads.binary_search(read).is_err());
        self.reads.iter().chain(only_left).for_each(|read| table.hand_out_turns(read.address));
        unlock_and_wake(waiters, wake_task);
    }

    /// Parks the thread until the wait is over, unless that is very soon.
    pub(crate) fn block(&self, before_parking: impl FnOnce()) {
        if !(self.is_alone && self.signal.fires_soon()) {
            before_parking();
            self.signal.block(self.deadline);
        }
    }

    /// Whether the wait is over; if not, `waker` is woken when it is.
    pub(crate) fn poll(&mut self, waker: &Waker) -> Poll<()> {
        if let (Some(deadline), None) = (self.deadline, &self.alarm) {
            if Instant::now() >= deadline {
                return Poll::Ready(());
            }
            self.alarm = timer::Alarm::set(deadline, &self.signal);
            if self.alarm.is_none() {
                // With no thread to keep the time, the task has to look at the clock itself.
                waker.wake_by_ref();
            }
        }
        self.signal.poll(waker)
    }

    /// Ends the wait, outside any transaction, and passes its turns on.
    pub(crate) fn finish(&mut self) {
        if !self.reads.is_empty() {
            let mut waiters = lock(&WAITERS);
            for read in self.withdraw(&mut waiters.table, &[]) {
                waiters.table.hand_out_turns(read.address);
            }
            unlock_and_wake(waiters, wake_task);
        }
    }

    /// Returns what was watched. `next` is what the same call waits for now.
    fn withdraw(&mut self, table: &mut Table, next: &[Read]) -> Vec<Read> {
        if !self.reads.is_empty() {
            gate::remove_waiter();
        }
        for read in &self.reads {
            if let Some(ticket) = self.ticket {
                table.leave(*read, ticket, next.binary_search(read).is_ok());
            }
            table.unsubscribe(read.address);
            filter_slot(read.address).fetch_sub(1, Relaxed);
        }
        take(&mut self.reads)
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        // Dropping a waker is user code, and a committer may be the signal's last owner.
        let _waker = self.signal.fire();
        if !self.reads.is_empty() {
            self.withdraw(&mut lock(&WAITERS).table, &[]);
        }
    }
}

/// Wakes threads that wait for `written`. The wakers of tasks are user code, so they are added to
/// `tasks`, for the caller to run outside its transaction.
pub(crate) fn wake(written: impl Iterator<Item = usize>, tasks: &mut Vec<Waker>) {
    let mut waiters = None;
    for address in written.filter(|&address| filter_slot(address).load(Relaxed) != 0) {
        waiters.get_or_insert_with(|| lock(&WAITERS)).table.note_write(address);
    }
    if let Some(waiters) = waiters {
        unlock_and_wake(waiters, |task| tasks.push(task));
    }
}

/// Wakes those that have been handed a turn, and has the table patrolled if others are left.
fn unlock_and_wake(mut waiters: MutexGuard<'_, Waiters>, mut wake_task: impl FnMut(Waker)) {
    let mut woken = take(&mut waiters.table.woken);
    let needs_patrol = waiters.table.has_backlog()
        && std::mem::replace(&mut waiters.patrols_left, SPARE_PATROLS) == 0;
    drop(waiters);
    if needs_patrol && !timer::schedule_patrol() {
        let mut waiters = lock(&WAITERS);
        waiters.patrols_left = 0;
        waiters.table.clear_backlog();
        woken.append(&mut waiters.table.woken);
    }
    woken.iter().filter_map(|signal| signal.fire()).for_each(&mut wake_task);
}

/// One executor's panic must not cost the others their wake-ups, or a bystander its result.
fn wake_task(task: Waker) {
    contain_panic(|| task.wake());
}

/// Replaces the turns that nobody has used since the last patrol, and has the next one scheduled.
pub fn patrol() {
    let mut waiters = lock(&WAITERS);
    let Some(left) = waiters.patrols_left.checked_sub(1) else { return };
    waiters.patrols_left = left;
    waiters.table.replace_stalled_turns();
    if left > 0 {
        timer::schedule_patrol();
    }
    unlock_and_wake(waiters, wake_task);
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
