#[hytm::atomic(helper)]
fn double(n: &mut u32) {
    *n *= 2;
}

fn main() {}
