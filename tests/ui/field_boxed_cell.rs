#[derive(hytm::TVar)]
struct Holder {
    count: u32,
    #[tvar(boxed)]
    flag: std::cell::Cell<bool>,
}

fn main() {}
