#[derive(hytm::TVar)]
struct Holder {
    count: u32,
    name: Option<std::rc::Rc<str>>,
}

fn main() {}
