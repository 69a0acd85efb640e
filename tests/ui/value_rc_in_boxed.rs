struct Shared(hytm::TVar<hytm::Boxed<std::rc::Rc<u32>>>);

fn main() {}
