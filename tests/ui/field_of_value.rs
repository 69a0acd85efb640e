use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    span: std::ops::Range<u8>,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    node.span.end += 1;
}

fn main() {}
