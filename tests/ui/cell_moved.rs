use hytm::{TVar, atomic};

#[derive(TVar)]
struct Account {
    balance: u32,
}

#[atomic]
fn steal(account: &TVar<Account>) {
    let _stolen = AccountCells { ..***account };
}

fn main() {}
