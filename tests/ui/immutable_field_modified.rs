use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    #[tvar(immutable)]
    key: u32,
}

#[atomic]
fn rekey(node: &TVar<Node>) {
    node.key += 1;
}

fn main() {}
