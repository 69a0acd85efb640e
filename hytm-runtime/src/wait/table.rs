//! Who waits for which word, and whose turn it is to look at it.
//!
//! Waiters that saw the same value in a word form a *group*. A write makes every group of that word
//! *stale*, but wakes only one waiter, which holds a *turn* until its next attempt is over. Then the
//! turn passes on, for as long as a group is stale. A waiter that blocks has just seen the value of
//! each word that it read, and so *confirms* those groups: their members sleep on.
//!
//! A group is served oldest first. Groups are served in the order in which they were confirmed, so
//! a waiter that blocks again and again cannot keep the turn from those that saw something else.

use super::signal::Signal;
use crate::sync::scaled;
use crate::word::Word;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A time on the table's own clock. No two events have the same.
pub(super) type Stamp = u64;

type Address = usize;

/// After this many useful turns, one more waiter may be awake at a time. A broadcast thus spreads
/// exponentially, and wakes at most one waiter in vain for this many that it had to wake.
const TURNS_PER_WIDENING: usize = scaled(8, 2);

/// No allocation lies this close to address zero, on either side.
const SMALL: usize = 4096;

/// What a waiter saw in a word. Where two are equal, the values were.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seen {
    bits: usize,
    /// A pointer that comes back after a write may be to a new value in reused memory. So unless
    /// the word is too small to be a pointer, this is the last write before it was seen.
    era: Stamp,
}

/// A word that a waiter read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Read {
    pub(super) address: Address,
    seen: Seen,
}

#[derive(Debug)]
struct Group {
    /// The word had the group's value after every write that is older than this.
    confirmed: Stamp,
    size: usize,
}

/// The state of a word that has subscribers.
#[derive(Debug, Default)]
struct Watch {
    subscribers: usize,
    written: Stamp,
    /// The tickets of the waiters that hold a turn.
    awake: BTreeSet<Stamp>,
    /// How many turns in a row have found that the word had changed.
    streak: usize,
    /// Whether a turn has been handed out since the last patrol.
    moved: bool,
}

#[derive(Debug)]
pub(super) struct Table {
    clock: Stamp,
    watches: BTreeMap<Address, Watch>,
    groups: BTreeMap<Read, Group>,
    /// The same groups, by when they were confirmed.
    order: BTreeMap<(Address, Stamp), Seen>,
    /// By group and then by ticket, which is when the waiter's call first blocked.
    members: BTreeMap<(Read, Stamp), Arc<Signal>>,
    /// The words that have a stale group.
    backlog: BTreeSet<Address>,
    /// Those that have been handed a turn, for the caller to wake.
    pub(super) woken: Vec<Arc<Signal>>,
}

impl Table {
    pub(super) const fn new() -> Self {
        Self {
            clock: 0,
            watches: BTreeMap::new(),
            groups: BTreeMap::new(),
            order: BTreeMap::new(),
            members: BTreeMap::new(),
            backlog: BTreeSet::new(),
            woken: Vec::new(),
        }
    }

    pub(super) fn now(&mut self) -> Stamp {
        self.clock += 1;
        self.clock
    }

    pub(super) fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    /// Starts to note the writes to a word.
    pub(super) fn subscribe(&mut self, address: Address, value: Word) -> Read {
        let watch = self.watches.entry(address).or_default();
        watch.subscribers += 1;
        let bits = value.bits();
        let is_small = bits.cast_signed().unsigned_abs() < SMALL;
        Read { address, seen: Seen { bits, era: if is_small { 0 } else { watch.written } } }
    }

    pub(super) fn unsubscribe(&mut self, address: Address) {
        let Entry::Occupied(mut watch) = self.watches.entry(address) else { return };
        watch.get_mut().subscribers -= 1;
        if watch.get().subscribers == 0 {
            watch.remove();
            self.backlog.remove(&address);
        }
    }

    /// Adds a waiter that subscribed at `subscribed`, and has found since that `read` still holds.
    /// Returns whether it is alone in its group.
    pub(super) fn join(
        &mut self,
        read: Read,
        subscribed: Stamp,
        ticket: Stamp,
        who: Arc<Signal>,
    ) -> bool {
        let group = self.groups.entry(read).or_insert(Group { confirmed: 0, size: 0 });
        group.size += 1;
        if group.confirmed < subscribed {
            self.order.remove(&(read.address, group.confirmed));
            self.order.insert((read.address, subscribed), read.seen);
            group.confirmed = subscribed;
        }
        self.members.insert((read, ticket), who);
        group.size == 1
    }

    /// Takes a waiter out of its group, or ends its turn. That was `in_vain` if it saw the same again.
    pub(super) fn leave(&mut self, read: Read, ticket: Stamp, in_vain: bool) {
        if self.take_member(read, ticket).is_none()
            && let Some(watch) = self.watches.get_mut(&read.address)
            && watch.awake.remove(&ticket)
        {
            watch.streak = if in_vain { 0 } else { watch.streak.saturating_add(1) };
        }
    }

    pub(super) fn note_write(&mut self, address: Address) {
        let now = self.now();
        if let Some(watch) = self.watches.get_mut(&address) {
            watch.written = now;
            self.hand_out_turns(address);
        }
    }

    /// Wakes members of stale groups, until as many are awake as the word's streak allows.
    pub(super) fn hand_out_turns(&mut self, address: Address) {
        while let Some(watch) = self.watches.get_mut(&address) {
            let mut stale = self.order.range((address, 0)..(address, watch.written));
            let Some((_, &seen)) = stale.next() else {
                watch.awake.clear();
                watch.streak = 0;
                self.backlog.remove(&address);
                return;
            };
            if watch.awake.len() > watch.streak / TURNS_PER_WIDENING {
                self.backlog.insert(address);
                return;
            }
            let oldest = self.members.range((Read { address, seen }, 0)..).next();
            let (&(read, ticket), _) = oldest.expect("a group has a member");
            watch.awake.insert(ticket);
            watch.moved = true;
            let signal = self.take_member(read, ticket);
            self.woken.extend(signal);
        }
    }

    /// Gives up on the turns that have been held since the last call, and hands out twice as many.
    pub(super) fn replace_stalled_turns(&mut self) {
        for address in self.backlog.clone() {
            let watch = self.watch_in_backlog(address);
            if !watch.moved {
                watch.awake.clear();
                watch.streak = watch.streak.saturating_mul(2).saturating_add(TURNS_PER_WIDENING);
                self.hand_out_turns(address);
            }
            self.watch_in_backlog(address).moved = false;
        }
    }

    /// Wakes every member of every stale group.
    pub(super) fn clear_backlog(&mut self) {
        while let Some(&address) = self.backlog.first() {
            self.watch_in_backlog(address).streak = usize::MAX;
            self.hand_out_turns(address);
        }
    }

    fn watch_in_backlog(&mut self, address: Address) -> &mut Watch {
        self.watches.get_mut(&address).expect("a word leaves the backlog with its last subscriber")
    }

    fn take_member(&mut self, read: Read, ticket: Stamp) -> Option<Arc<Signal>> {
        let signal = self.members.remove(&(read, ticket))?;
        if let Entry::Occupied(mut group) = self.groups.entry(read) {
            group.get_mut().size -= 1;
            if group.get().size == 0 {
                self.order.remove(&(read.address, group.remove().confirmed));
            }
        }
        Some(signal)
    }
}
