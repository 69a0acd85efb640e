use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    count: u32,
}

#[atomic]
fn mistake(node: &TVar<Node>) -> u64 {
    node.count
}

fn main() {}
