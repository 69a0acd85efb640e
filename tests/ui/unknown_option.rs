#[hytm::atomic(irrevokable)]
fn work() {}

fn main() {}
