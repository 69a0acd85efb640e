use hytm::TVar;

#[derive(TVar)]
struct Node {
    #[tvar(immutable)]
    key: u8,
}

fn main() {
    _ = TVar::from_cells(&NodeCells { key: 1 });
}
