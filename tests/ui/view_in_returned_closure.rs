use hytm::{TVar, atomic};

#[atomic]
fn length(cell: &'static TVar<String>) -> Box<dyn Fn() -> usize> {
    let name = cell.get();
    Box::new(move || name.len())
}

fn main() {}
