use hytm::TVar;

#[derive(Clone, TVar)]
struct Node {
    #[tvar(immutable)]
    key: u8,
}

fn main() {
    TVar::new(Node { key: 1 }).store(Node { key: 2 });
}
