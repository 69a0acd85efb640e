struct Shared(hytm::TVar<std::rc::Rc<u32>>);

fn main() {}
