use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    names: std::collections::HashMap<u8, u8>,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    _ = &node.names[&1];
}

fn main() {}
