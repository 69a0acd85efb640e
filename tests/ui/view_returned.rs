use hytm::{TVar, atomic};

#[atomic]
fn name(cell: &TVar<String>) -> &String {
    cell.get()
}

fn main() {}
