//! The view outlives both its transaction and the reference to its cell.
use hytm::{TVar, atomic, on_commit};

#[atomic]
fn announce(cell: &TVar<String>) {
    let name = cell.get();
    on_commit(move || println!("{name}"));
}

fn main() {}
