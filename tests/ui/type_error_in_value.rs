#[derive(hytm::TVar)]
struct Account {
    balance: u32,
}

#[hytm::atomic]
fn clear(account: &hytm::TVar<Account>) {
    account.balance = "nothing";
}

fn main() {}
