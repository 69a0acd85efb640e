//! A travel agency's reservations, after the description of `vacation` in the STAMP suite.
//!
//! Cars, rooms, flights and customers are each a red-black tree. A task is one transaction over
//! several of them.

pub mod sequential;
pub mod transactional;
mod workload;

pub use workload::Workload;

use hytm::TVar;
use std::collections::BTreeMap;

/// The key of a row or a customer.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Car,
    Room,
    Flight,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Car, Self::Room, Self::Flight];
}

/// Names a row: its table and its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub kind: Kind,
    pub id: Id,
}

/// One unit of an item that a customer holds, at the price that was agreed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Booking {
    pub item: Item,
    pub price: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// Adds units and sets the price, creating the row if need be.
    Add { item: Item, units: u64, price: u32 },
    /// Takes units away if that many are free. A row goes with its last unit.
    Retire { item: Item, units: u64 },
}

#[derive(Clone, Debug)]
pub enum Task {
    /// Books the dearest available item of each kind among `wishes`, unless already held.
    Reserve { customer: Id, wishes: Vec<Item> },
    /// Bills a customer, frees what they held, and forgets them.
    CheckOut { customer: Id },
    /// Changes what is on offer.
    Update { changes: Vec<Change> },
}

/// A row of cars, rooms or seats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, TVar)]
pub struct Stock {
    pub free: u64,
    pub booked: u64,
    pub price: u32,
}

/// A copy of all four tables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub stock: BTreeMap<Item, Stock>,
    pub customers: BTreeMap<Id, Vec<Booking>>,
}

impl Snapshot {
    pub fn bookings(&self) -> impl Iterator<Item = &Booking> {
        self.customers.values().flatten()
    }

    /// Checks the rows against the customers, and the customers against `owed`: the sum of what all
    /// tasks returned.
    pub fn verify(&self, owed: i64) -> Result<(), String> {
        let mut holders = BTreeMap::new();
        for booking in self.bookings() {
            *holders.entry(booking.item).or_insert(0) += 1;
        }
        for (item, &Stock { free, booked, .. }) in &self.stock {
            let held = holders.remove(item).unwrap_or(0);
            if held != booked {
                return Err(format!("{item:?} has {booked} booked, but customers hold {held}"));
            }
            if free + booked == 0 {
                return Err(format!("{item:?} has a row but no units"));
            }
        }
        if let Some(item) = holders.keys().next() {
            return Err(format!("{item:?} is booked but has no row"));
        }
        let bills = bill(self.bookings());
        if bills != owed {
            return Err(format!("the tasks left {owed} owing, but the bills come to {bills}"));
        }
        Ok(())
    }
}

fn bill<'b>(bookings: impl IntoIterator<Item = &'b Booking>) -> i64 {
    bookings.into_iter().map(|booking| i64::from(booking.price)).sum()
}
