use hytm::{TVar, atomic};

#[atomic]
fn mistake(list: &TVar<Vec<u8>>) {
    let edit = || list.get_mut();
    edit().push(1);
}

fn main() {}
