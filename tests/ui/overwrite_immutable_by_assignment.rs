use hytm::{TVar, atomic};

#[derive(TVar)]
struct Node {
    #[tvar(immutable)]
    key: u8,
}

#[atomic]
fn mistake(node: &TVar<Node>) {
    *node = Node { key: 1 };
}

fn main() {}
