//! A first-come, first-served semaphore.

mod pool;

use super::patience::Patience;
use crate::TVar;
use pool::{Claim, Pool};
use std::fmt;
#[cfg(panic = "unwind")]
use {crate::__private::is_in_transaction, std::time::Instant};

/// Limits how many do something at a time, and serves them in the order in which they asked.
///
/// A clone is another handle to the same semaphore.
///
/// ```
/// use hytm::sync::Semaphore;
///
/// let connections = Semaphore::new(1);
/// let permit = connections.acquire();
/// assert!(connections.try_acquire().is_none());
/// drop(permit);
/// assert_eq!(connections.available(), 1);
/// ```
///
/// A transaction that waits is undone, so it cannot stand in line. Inside one, `acquire` therefore
/// lets everyone in line go first. To keep a place, take a [`ticket`](Self::ticket) beforehand.
#[derive(Clone)]
pub struct Semaphore(TVar<Pool>);

/// One of a [`Semaphore`]'s permits. Dropping it gives it back.
///
/// If the transaction that acquired it is undone, it is void and gives nothing back. That includes
/// a permit that is returned inside an `Err`.
#[derive(Debug)]
#[must_use = "a permit is given back as soon as it is dropped"]
pub struct Permit {
    pool: TVar<Pool>,
    claim: TVar<Claim>,
}

/// A place in a [`Semaphore`]'s line, good for one permit. Dropping it gives the place up.
///
/// ```
/// use hytm::sync::Semaphore;
/// use hytm::{TVar, atomically};
///
/// let (connections, stopping) = (Semaphore::new(1), TVar::new(false));
/// let ticket = connections.ticket();
/// let permit = atomically! { (!stopping.get()).then(|| ticket.redeem()) };
/// assert!(permit.is_some());
/// ```
#[derive(Debug)]
#[must_use = "a ticket loses its place as soon as it is dropped"]
pub struct Ticket(Permit);

impl Semaphore {
    /// Makes a semaphore with this many permits.
    #[must_use]
    pub fn new(permits: usize) -> Self {
        Self(Pool::of(permits))
    }

    /// How many permits are free.
    #[must_use]
    pub fn available(&self) -> usize {
        self.0.free.load()
    }

    /// A permit, if one is free. It never overtakes anyone in line.
    #[must_use]
    pub fn try_acquire(&self) -> Option<Permit> {
        self.acquire_free(Patience::None)
    }

    /// Joins the line without waiting.
    pub fn ticket(&self) -> Ticket {
        let ticket = Ticket(Permit::void(&self.0));
        self.0.line_up(&ticket.0.claim);
        ticket
    }

    fn acquire_free(&self, patience: Patience) -> Option<Permit> {
        let claim = Claim::void();
        self.0.grant(&claim, patience).then(|| Permit { pool: self.0.clone(), claim })
    }
}

#[cfg(panic = "unwind")]
impl Semaphore {
    /// As [`try_acquire`](Self::try_acquire), but waits with [`retry`](crate::retry).
    pub fn acquire(&self) -> Permit {
        self.acquire_in_turn(Patience::Endless).expect("an endless wait ends with a permit")
    }

    /// As [`acquire`](Self::acquire), but gives up at `deadline`.
    #[must_use]
    pub fn acquire_until(&self, deadline: Instant) -> Option<Permit> {
        self.acquire_in_turn(Patience::Until(deadline))
    }

    /// As [`acquire`](Self::acquire), but suspends the task. It joins the line when it is first
    /// polled, and dropping the future loses no permit.
    pub async fn acquire_async(&self) -> Permit {
        #[crate::atomic]
        async fn redeem(ticket: &Ticket) -> Permit {
            ticket.redeem()
        }

        match self.try_acquire() {
            Some(permit) => permit,
            None => redeem(&self.ticket()).await,
        }
    }

    fn acquire_in_turn(&self, patience: Patience) -> Option<Permit> {
        if is_in_transaction() {
            return self.acquire_free(patience);
        }
        self.try_acquire().or_else(|| self.ticket().exchange(patience))
    }
}

impl Ticket {
    /// The permit, if it is this ticket's turn.
    ///
    /// # Panics
    /// If the ticket has given its permit already.
    #[must_use]
    pub fn try_redeem(&self) -> Option<Permit> {
        self.exchange(Patience::None)
    }

    /// As [`try_redeem`](Self::try_redeem), but waits with [`retry`](crate::retry).
    #[cfg(panic = "unwind")]
    pub fn redeem(&self) -> Permit {
        self.exchange(Patience::Endless).expect("an endless wait ends with a permit")
    }

    fn exchange(&self, patience: Patience) -> Option<Permit> {
        let (Permit { pool, claim }, heir) = (&self.0, Claim::void());
        claim.hand_over(&heir, patience).then(|| Permit { pool: pool.clone(), claim: heir })
    }
}

impl Permit {
    fn void(pool: &TVar<Pool>) -> Self {
        Self { pool: pool.clone(), claim: Claim::void() }
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.pool.give_up(&self.claim);
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore").field("available", &self.available()).finish()
    }
}
