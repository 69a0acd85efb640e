#[derive(hytm::TVar)]
struct Holder {
    count: u32,
    #[tvar(immutable)]
    name: std::rc::Rc<str>,
}

fn main() {}
