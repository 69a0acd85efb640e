//! The agency for any number of threads. The trees' own transactions nest in each task's.

use super::{Booking, Change, Id, Item, Kind, Snapshot, Stock, Task, bill};
use crate::rbtree::transactional::RbTree;
use hytm::{TVar, atomic};

#[derive(Default)]
pub struct Agency {
    tables: [RbTree<Id, TVar<Stock>>; 3],
    customers: RbTree<Id, TVar<Vec<Booking>>>,
}

impl Agency {
    /// Returns how much more the customers owe afterwards.
    pub fn perform(&self, task: &Task) -> i64 {
        match task {
            Task::Reserve { customer, wishes } => self.reserve(*customer, wishes),
            Task::CheckOut { customer } => -self.check_out(*customer),
            Task::Update { changes } => {
                self.update(changes);
                0
            }
        }
    }

    #[atomic]
    fn reserve(&self, customer: Id, wishes: &[Item]) -> i64 {
        let mut charged = 0;
        for kind in Kind::ALL {
            let table = &self.tables[kind as usize];
            let dearest = (wishes.iter().filter(|item| item.kind == kind))
                .filter_map(|&item| Some((item, table.get(&item.id)?)))
                .filter(|(_, row)| row.free > 0)
                .max_by_key(|(_, row)| row.price);
            let Some((item, row)) = dearest else { continue };
            let booking = Booking { item, price: row.price };
            match self.customers.get(&customer) {
                Some(held) if held.get().iter().any(|held| held.item == item) => continue,
                Some(held) => held.get_mut().push(booking),
                None => _ = self.customers.insert(customer, TVar::new(vec![booking])),
            }
            row.free -= 1;
            row.booked += 1;
            charged += i64::from(booking.price);
        }
        charged
    }

    #[atomic]
    fn check_out(&self, customer: Id) -> i64 {
        let Some(held) = self.customers.remove(&customer) else { return 0 };
        for Booking { item, .. } in held.get() {
            let row = self.table(item).get(&item.id).expect("a booked row stays");
            row.free += 1;
            row.booked -= 1;
        }
        bill(held.get())
    }

    #[atomic]
    fn update(&self, changes: &[Change]) {
        for change in changes {
            match *change {
                Change::Add { item, units, price } => match self.table(&item).get(&item.id) {
                    Some(row) => {
                        row.free += units;
                        row.price = price;
                    }
                    None => {
                        let row = TVar::new(Stock { free: units, booked: 0, price });
                        self.table(&item).insert(item.id, row);
                    }
                },
                Change::Retire { item, units } => {
                    let Some(row) = self.table(&item).get(&item.id) else { continue };
                    if row.free == units && row.booked == 0 {
                        self.table(&item).remove(&item.id);
                    } else if row.free >= units {
                        row.free -= units;
                    }
                }
            }
        }
    }

    #[atomic]
    pub fn snapshot(&self) -> Snapshot {
        let rows = |kind| {
            let rows = self.tables[kind as usize].snapshot().into_iter();
            rows.map(move |row| (Item { kind, id: row.key }, row.value.cloned()))
        };
        let customers = self.customers.snapshot().into_iter();
        Snapshot {
            stock: Kind::ALL.into_iter().flat_map(rows).collect(),
            customers: customers.map(|row| (row.key, row.value.cloned())).collect(),
        }
    }

    fn table(&self, item: &Item) -> &RbTree<Id, TVar<Stock>> {
        &self.tables[item.kind as usize]
    }
}
