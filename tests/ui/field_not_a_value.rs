struct Foreign;

#[derive(hytm::TVar)]
struct Holder {
    count: u32,
    foreign: Foreign,
}

fn main() {}
