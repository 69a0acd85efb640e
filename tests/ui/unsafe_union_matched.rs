use std::cmp::Ordering;

union Bits {
    byte: u8,
    order: Ordering,
}

#[hytm::atomic]
fn is_less() -> bool {
    let all = [Bits { byte: 7 }];
    matches!(all[0].order, Ordering::Less)
}

fn main() {}
