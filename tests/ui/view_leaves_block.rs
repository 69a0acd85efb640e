use hytm::{TVar, atomically};

fn length(cell: &TVar<String>) -> usize {
    let name = atomically! { cell.get() };
    name.len()
}

fn main() {}
