use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    next: Option<TVar<Node>>,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    node.next.as_ref();
}

fn main() {}
