#![deny(deprecated)]
use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    keys: Vec<u8>,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    node.keys.cloned().push(1);
}

fn main() {}
