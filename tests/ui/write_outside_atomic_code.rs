fn reset(account: &hytm::TVar<u32>) {
    account.set(0);
}

fn main() {}
