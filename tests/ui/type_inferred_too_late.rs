fn names() -> Vec<String> {
    let names = hytm::atomically! { Default::default() };
    names
}

fn main() {}
