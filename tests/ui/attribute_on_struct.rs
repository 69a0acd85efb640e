#[hytm::atomic]
struct Account;

fn still_visible(_: Account) {}

fn main() {}
