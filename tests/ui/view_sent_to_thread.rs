use hytm::{TVar, atomic};

#[atomic(irrevocable)]
fn announce(cell: &'static TVar<String>) {
    let name = cell.get();
    let task: Box<dyn FnOnce() + Send> = Box::new(move || println!("{name}"));
    std::thread::spawn(task);
}

fn main() {}
