use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    weight: u32,
}

fn leaf() -> TVar<Node> {
    TVar::new(Node { weight: 1 })
}

#[atomic]
fn doubled(node: &TVar<Node>) -> u32 {
    node.weight * 2
}

#[atomic]
fn mistake() -> u32 {
    let node = leaf();
    u32::max(node.weight, doubled(&node))
}

fn main() {}
