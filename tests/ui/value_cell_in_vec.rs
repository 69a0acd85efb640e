struct Shared(hytm::TVar<Vec<std::cell::Cell<u32>>>);

fn main() {}
