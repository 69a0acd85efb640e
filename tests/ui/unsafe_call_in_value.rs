unsafe fn unchecked() -> u32 {
    0
}

#[hytm::atomic]
fn clear(cell: &hytm::TVar<u32>) {
    *cell = unchecked();
}

fn main() {}
