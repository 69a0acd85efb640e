//! The random tables and tasks that STAMP's flags describe.

use super::{Change, Item, Kind, Task};
use crate::harness::between;
use clap::Args;
use fastrand::Rng;

/// Units come and go in lots of this many.
const LOT: u64 = 100;

#[derive(Args, Clone, Copy, Debug)]
pub struct Workload {
    /// Most queries in one task
    #[arg(short = 'n', long, value_parser = between(1, 10_000), default_value_t = 4)]
    pub queries: usize,
    /// Percent of the rows that tasks query
    #[arg(short = 'q', long, value_name = "PERCENT")]
    #[arg(value_parser = between(1, 100), default_value_t = 60)]
    pub queried: usize,
    /// Percent of the tasks that reserve; the others delete a customer or update the tables
    #[arg(short = 'u', long, value_name = "PERCENT")]
    #[arg(value_parser = between(0, 100), default_value_t = 90)]
    pub reserving: usize,
    /// Rows in each table
    #[arg(short, long, value_parser = between(1, 1 << 22), default_value_t = 1 << 16)]
    pub rows: usize,
    /// Tasks in all
    #[arg(short, long, value_parser = between(1, 1 << 31), default_value_t = 1 << 18)]
    pub tasks: usize,
}

impl Workload {
    /// The tasks that stock the tables. Customers get their rows as they book.
    pub fn opening_tasks(&self, seed: u64) -> impl Iterator<Item = Task> {
        let mut rng = Rng::with_seed(seed);
        let mut ids: Vec<_> = (0..self.rows).collect();
        rng.shuffle(&mut ids);
        ids.into_iter().map(move |id| {
            let stock = |kind| Change::Add {
                item: Item { kind, id },
                units: LOT * rng.u64(1..=5),
                price: price(&mut rng),
            };
            Task::Update { changes: Kind::ALL.map(stock).into() }
        })
    }

    pub fn task(&self, rng: &mut Rng) -> Task {
        let ids = 0..(self.rows * self.queried).div_ceil(100);
        let item =
            |rng: &mut Rng| Item { kind: Kind::ALL[rng.usize(..3)], id: rng.usize(ids.clone()) };
        let (customer, queries) = (rng.usize(ids.clone()), 0..rng.usize(1..=self.queries));
        if rng.usize(..100) < self.reserving {
            Task::Reserve { customer, wishes: queries.map(|_| item(rng)).collect() }
        } else if rng.bool() {
            Task::CheckOut { customer }
        } else {
            let change = |_| match (item(rng), rng.bool()) {
                (item, true) => Change::Add { item, units: LOT, price: price(rng) },
                (item, false) => Change::Retire { item, units: LOT },
            };
            Task::Update { changes: queries.map(change).collect() }
        }
    }
}

fn price(rng: &mut Rng) -> u32 {
    10 * rng.u32(5..10)
}
