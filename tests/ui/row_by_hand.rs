// As a row, a struct's cells would lie inside another's allocation, where `from_cells` finds no counts.

use hytm::__private::{Row, Tx};
use hytm::TVar;

#[derive(TVar)]
struct Inner {
    count: u64,
}

impl Row for Inner {
    type Cells = InnerCells;

    fn duplicate(_: &InnerCells, _: Tx<'_>) -> Self {
        Self { count: 0 }
    }
}

fn main() {}
