fn balance(account: &hytm::TVar<u32>) -> u32 {
    account.get()
}

fn main() {}
