#[hytm::atomic(all)]
fn alone() {}

fn main() {}
