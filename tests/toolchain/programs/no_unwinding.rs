//! Everything that composes without unwinding.

use hytm::collections::{TMap, TQueue};
use hytm::{Config, atomic, atomically, on_commit};

#[atomic]
fn ship(id: u32, open: &TQueue<u32>, shipped: &TMap<u32, ()>) -> Result<(), ()> {
    shipped.insert(id, ());
    on_commit(move || println!("shipped {id}"));
    if open.try_pop() == Some(id) { Ok(()) } else { Err(()) }
}

#[atomic(irrevocable)]
fn audit(shipped: &TMap<u32, ()>) {
    println!("audited {}", shipped.len());
}

fn main() -> Result<(), String> {
    Config::new().install().map_err(|error| error.to_string())?;
    let (open, shipped) = (TQueue::from_iter([1]), TMap::new());
    atomically! {
        ship(2, &open, &shipped).unwrap_err();
        ship(1, &open, &shipped).unwrap();
    }
    atomically! { audit(&shipped) }
    Ok(())
}
