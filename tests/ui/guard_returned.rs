use hytm::{TVar, atomically};

fn main() {
    let list = TVar::new(vec![1]);
    let _guard = atomically! { list.get_mut() };
}
