#[hytm::atomic]
const fn one() -> u32 {
    1
}

fn main() {}
