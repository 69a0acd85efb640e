#[derive(hytm::TVar)]
struct Node {
    #[tvar(constant)]
    key: u32,
}

fn main() {}
