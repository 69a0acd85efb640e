use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    parent: Option<usize>,
}

#[atomic]
fn mistake(node: &TVar<Node>) -> usize {
    let own = node.clone();
    if let Some(parent) = own.parent { parent } else { 0 }
}

fn main() {}
