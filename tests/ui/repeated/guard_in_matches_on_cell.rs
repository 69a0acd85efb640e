use hytm::{TVar, atomically};

#[derive(TVar)]
struct Node {
    parent: Option<usize>,
}

fn main() {
    let nodes = [TVar::new(Node { parent: None })];
    atomically! { matches!(nodes[0].parent, Some(parent) if parent > 0) };
}
