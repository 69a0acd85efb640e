#[hytm::atomic]
fn clear(pair: (hytm::TVar<u32>, u8)) {
    drop(pair.0);
    pair.0 = 0;
}

fn main() {}
