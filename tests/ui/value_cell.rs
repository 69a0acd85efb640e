struct Shared(hytm::TVar<std::cell::Cell<u32>>);

fn main() {}
