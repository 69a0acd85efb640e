//! Every macro, where `hytm` has another name and lints are forbidden, not just denied.
#![forbid(unsafe_code, unused_imports, unused_mut, unused_variables, nonstandard_style)]
#![deny(warnings, unused, missing_docs, missing_debug_implementations, unused_qualifications)]
#![deny(unused_results, trivial_casts, single_use_lifetimes, unused_lifetimes, let_underscore_drop)]
#![deny(rust_2018_idioms, unreachable_pub, clippy::all, clippy::pedantic)]

use stm::{TVar, atomic, atomically};

/// A state of an [`Account`].
#[derive(Clone, Copy, Debug, PartialEq, TVar)]
#[tvar(crate = stm)]
pub enum State {
    /// Takes payments.
    Open,
    /// Refuses them.
    Closed,
}

/// What was done to an [`Account`].
#[derive(Clone, Debug, PartialEq, TVar)]
#[tvar(crate = "stm")]
pub enum Event<T> {
    /// Money arrived.
    Paid(T),
}

/// Has every kind of field.
#[derive(Clone, Debug, TVar)]
#[tvar(crate = ::stm)]
pub struct Account<T> {
    /// Never changes.
    #[tvar(immutable)]
    pub id: u8,
    /// Whether it is open.
    pub state: State,
    balance: i64,
    #[tvar(each)]
    recent: [i64; 2],
    #[tvar(boxed)]
    last: Option<Event<T>>,
}

/// Holds one account.
#[derive(Debug)]
pub struct Bank(TVar<Account<i64>>);

#[atomic(crate = stm)]
impl Bank {
    #[atomic(helper)]
    fn last(&self) -> Option<&Event<i64>> {
        self.0.last.get().as_ref()
    }

    #[atomic(helper)]
    fn double(amount: &mut i64) {
        *amount *= 2;
    }

    /// Adds money.
    ///
    /// # Errors
    /// If the account is closed.
    #[atomic]
    pub fn pay(&self, mut amount: i64, (slot, _): (usize, String)) -> Result<(), State> {
        Self::double(&mut amount);
        self.0.balance += amount;
        (self.0.recent[slot], self.0.last) = (amount, Some(Event::Paid(amount)));
        if self.0.state == State::Closed { Err(self.0.state.get()) } else { Ok(()) }
    }

    /// Makes a last payment.
    #[atomic]
    #[must_use]
    pub fn close(&self) -> Option<Event<i64>> {
        self.pay(1, (1, String::new())).ok()?;
        self.0.state = State::Closed;
        self.last().cloned()
    }
}

#[test]
fn the_macros_find_the_crate() {
    let account = Account { id: 1, state: State::Open, balance: 0, recent: [0; 2], last: None };
    let bank = Bank(TVar::new(account));
    assert_eq!(bank.close(), Some(Event::Paid(2)));
    assert_eq!(bank.pay(5, (0, String::new())), Err(State::Closed));
    let total: i64 = atomically! { bank.0.recent.iter().map(|amount| amount.get()).sum() };
    assert_eq!((total, bank.0.balance.load()), (2, 2));
}
