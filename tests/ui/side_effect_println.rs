#[hytm::atomic]
fn show(cell: &hytm::TVar<u32>) {
    println!("{}", cell.get());
}

#[hytm::atomic(allow_side_effects)]
fn allowed() {
    println!("perhaps twice");
}

fn main() {}
