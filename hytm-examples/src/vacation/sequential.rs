//! The agency for one thread.

use super::{Booking, Change, Id, Item, Kind, Snapshot, Stock, Task, bill};
use crate::rbtree::sequential::RbTree;

#[derive(Default)]
pub struct Agency {
    tables: [RbTree<Id, Stock>; 3],
    customers: RbTree<Id, Vec<Booking>>,
}

impl Agency {
    /// Returns how much more the customers owe afterwards.
    pub fn perform(&mut self, task: &Task) -> i64 {
        match task {
            Task::Reserve { customer, wishes } => self.reserve(*customer, wishes),
            Task::CheckOut { customer } => -self.check_out(*customer),
            Task::Update { changes } => {
                self.update(changes);
                0
            }
        }
    }

    fn reserve(&mut self, customer: Id, wishes: &[Item]) -> i64 {
        let mut charged = 0;
        for kind in Kind::ALL {
            let table = &mut self.tables[kind as usize];
            let dearest = (wishes.iter().filter(|item| item.kind == kind))
                .filter_map(|&item| Some((item, table.get(&item.id)?)))
                .filter(|(_, row)| row.free > 0)
                .max_by_key(|(_, row)| row.price);
            let Some((item, &Stock { price, .. })) = dearest else { continue };
            let booking = Booking { item, price };
            match self.customers.get_mut(&customer) {
                Some(held) if held.iter().any(|held| held.item == item) => continue,
                Some(held) => held.push(booking),
                None => _ = self.customers.insert(customer, vec![booking]),
            }
            let row = table.get_mut(&item.id).expect("it was just found");
            row.free -= 1;
            row.booked += 1;
            charged += i64::from(price);
        }
        charged
    }

    fn check_out(&mut self, customer: Id) -> i64 {
        let Some(held) = self.customers.remove(&customer) else { return 0 };
        for Booking { item, .. } in &held {
            let row = self.table(item).get_mut(&item.id).expect("a booked row stays");
            row.free += 1;
            row.booked -= 1;
        }
        bill(&held)
    }

    fn update(&mut self, changes: &[Change]) {
        for change in changes {
            match *change {
                Change::Add { item, units, price } => match self.table(&item).get_mut(&item.id) {
                    Some(row) => {
                        row.free += units;
                        row.price = price;
                    }
                    None => {
                        self.table(&item).insert(item.id, Stock { free: units, booked: 0, price });
                    }
                },
                Change::Retire { item, units } => {
                    let Some(row) = self.table(&item).get_mut(&item.id) else { continue };
                    if row.free == units && row.booked == 0 {
                        self.table(&item).remove(&item.id);
                    } else if row.free >= units {
                        row.free -= units;
                    }
                }
            }
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let rows = |kind| {
            let rows = self.tables[kind as usize].snapshot().into_iter();
            rows.map(move |row| (Item { kind, id: row.key }, row.value))
        };
        let customers = self.customers.snapshot().into_iter();
        Snapshot {
            stock: Kind::ALL.into_iter().flat_map(rows).collect(),
            customers: customers.map(|row| (row.key, row.value)).collect(),
        }
    }

    fn table(&mut self, item: &Item) -> &mut RbTree<Id, Stock> {
        &mut self.tables[item.kind as usize]
    }
}
