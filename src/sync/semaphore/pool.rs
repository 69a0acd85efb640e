//! The transactions of a semaphore: a count of free permits, and a line of claims.
//!
//! A permit that comes back goes straight to the first claim in line, so none is free while anyone
//! is in line. A claim's owner watches only that claim, and is woken only when it is granted.

use crate::sync::patience::Patience;
use crate::{Shared, TVar, atomic};

#[derive(Clone, Copy, Debug, PartialEq, Eq, TVar)]
enum Stage {
    /// How a claim is made, and so what is left of it if its transaction is undone.
    Void,
    InLine,
    Granted,
}

/// The state of a permit or a ticket.
#[derive(TVar)]
pub(super) struct Claim {
    stage: Stage,
    // These form cycles, which end when the claim leaves the line.
    ahead: Option<TVar<Claim>>,
    behind: Option<TVar<Claim>>,
}

impl Claim {
    pub(super) fn void() -> TVar<Self> {
        TVar::new(Self { stage: Stage::Void, ahead: None, behind: None })
    }
}

#[derive(TVar)]
pub(super) struct Pool {
    pub(super) free: usize,
    first: Option<TVar<Claim>>,
    last: Option<TVar<Claim>>,
}

impl Pool {
    pub(super) fn of(free: usize) -> TVar<Self> {
        TVar::new(Self { free, first: None, last: None })
    }
}

#[atomic]
impl PoolCells {
    /// Grants a void claim, if a permit is free.
    #[atomic]
    pub(super) fn grant(&self, claim: &Shared<Claim>, patience: Patience) -> bool {
        let Some(left) = self.free.get().checked_sub(1) else {
            patience.wait();
            return false;
        };
        self.free = left;
        claim.stage = Stage::Granted;
        true
    }

    /// Grants a void claim, or puts it at the end of the line.
    #[atomic]
    pub(super) fn line_up(&self, claim: &Shared<Claim>) {
        if self.grant(claim, Patience::None) {
            return;
        }
        let last = self.last.replace(Some(claim.to_owned()));
        let link = last.as_ref().map_or(&self.first, |last| &last.behind);
        *link = Some(claim.to_owned());
        claim.ahead = last;
        claim.stage = Stage::InLine;
    }

    /// Gives up whatever `claim` has: a permit, or a place in line.
    #[atomic]
    pub(super) fn give_up(&self, claim: &Shared<Claim>) {
        match claim.stage.replace(Stage::Void) {
            Stage::Void => {}
            Stage::InLine => self.unlink(claim),
            Stage::Granted => match self.first.get() {
                Some(next) => {
                    self.unlink(next);
                    next.stage = Stage::Granted;
                }
                None => self.free += 1,
            },
        }
    }

    #[atomic(helper)]
    fn unlink(&self, claim: &Shared<Claim>) {
        let (ahead, behind) = (claim.ahead.take(), claim.behind.take());
        let from_ahead = ahead.as_ref().map_or(&self.first, |ahead| &ahead.behind);
        let from_behind = behind.as_ref().map_or(&self.last, |behind| &behind.ahead);
        *from_ahead = behind.clone();
        *from_behind = ahead.clone();
    }
}

impl ClaimCells {
    /// Moves this claim's permit, if it has been granted, to the void claim `heir`.
    #[atomic]
    pub(super) fn hand_over(&self, heir: &Shared<Claim>, patience: Patience) -> bool {
        match self.stage.get() {
            Stage::Granted => {
                self.stage = Stage::Void;
                heir.stage = Stage::Granted;
                true
            }
            Stage::InLine => {
                patience.wait();
                false
            }
            Stage::Void => panic!(
                "this Ticket has been redeemed already, or the transaction that made it was undone; \
                 take a new one with Semaphore::ticket()"
            ),
        }
    }
}
