use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    keys: Vec<u8>,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    node.keys.insert(0, 1);
}

fn main() {}
