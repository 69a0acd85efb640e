//! Values whose every creation, use and drop is checked against a ledger.

use hytm::Boxed;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Ledger {
    issued: u64,
    alive: BTreeMap<u64, &'static str>,
    faults: Vec<String>,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: Mutex<Ledger> =
        Mutex::new(Ledger { issued: 0, alive: BTreeMap::new(), faults: Vec::new() });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A labelled value. A clone is another token with the same label.
#[derive(Debug)]
pub struct Token(u64);

/// A token that a cell can hold.
pub type Held = Boxed<Token>;

pub fn token(label: &'static str) -> Held {
    let mut ledger = ledger();
    ledger.issued += 1;
    let serial = ledger.issued;
    ledger.alive.insert(serial, label);
    Boxed(Token(serial))
}

impl Token {
    pub fn label(&self) -> &'static str {
        ledger().alive.get(&self.0).expect("a token was used after its drop")
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        token(self.label()).0
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        let mut ledger = ledger();
        if ledger.alive.remove(&self.0).is_none() {
            ledger.faults.push(format!("token {} was dropped twice", self.0));
        }
    }
}

/// The sorted labels of the tokens that have not been dropped.
pub fn alive() -> Vec<&'static str> {
    let mut labels: Vec<_> = ledger().alive.values().copied().collect();
    labels.sort_unstable();
    labels
}

/// Those that are still alive after [`hytm::collect`].
pub fn survivors() -> Vec<&'static str> {
    hytm::collect();
    alive()
}

/// Clears the ledger, and returns what went wrong.
pub(super) fn audit() -> Vec<String> {
    let ledger = &mut *ledger();
    let leaks = std::mem::take(&mut ledger.alive).into_values();
    ledger.faults.drain(..).chain(leaks.map(|label| format!("{label:?} leaked"))).collect()
}
