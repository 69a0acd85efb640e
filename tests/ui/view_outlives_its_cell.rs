//! Or a job that was lent a cell could keep its view, and lend that on after the lender has ended.
use hytm::{TVar, atomic};

#[atomic]
fn length(link: &TVar<Option<TVar<String>>>) -> Option<usize> {
    let handle = link.take()?;
    let text = handle.get();
    drop(handle);
    Some(text.len())
}

fn main() {}
