use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    name: String,
}

#[atomic]
fn mistake(node: &TVar<Node>) -> String {
    node.name.get()
}

fn main() {}
