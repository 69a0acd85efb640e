use hytm::{TVar, atomic, on_commit};

#[atomic]
fn announce(cell: &'static TVar<String>) {
    let name = cell.get();
    on_commit(move || println!("{name}"));
}

fn main() {}
