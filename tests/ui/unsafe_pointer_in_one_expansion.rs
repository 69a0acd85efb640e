#![allow(unused)]

use hytm::TVar;
use language_attributes::in_turn;

// An assignment has three copies of its place. The second is the one that a write goes through.
#[hytm::atomic]
fn clear(reference: &TVar<u32>, pointer: *const TVar<u32>) {
    *in_turn!(reference pointer reference) = 0;
}

fn main() {}
