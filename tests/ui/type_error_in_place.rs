#[hytm::atomic]
fn clear(mut pair: (u32, u32)) {
    pair.first = 0;
}

fn main() {}
