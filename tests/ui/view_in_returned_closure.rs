use hytm::{TVar, atomic};

#[atomic]
fn length(cell: &TVar<String>) -> Box<dyn Fn() -> usize> {
    let name = cell.get();
    Box::new(move || name.len())
}

fn main() {}
