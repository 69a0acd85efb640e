unsafe fn unchecked() -> usize {
    0
}

#[hytm::atomic]
fn clear(cells: &[hytm::TVar<u32>]) {
    cells[unchecked()] = 0;
}

fn main() {}
