#[hytm::atomic]
fn increment(cell: &hytm::TVar<u32>) {
    cell.set(cell.get() + );
}

fn still_visible(cell: &hytm::TVar<u32>) {
    increment(cell);
}

fn main() {}
