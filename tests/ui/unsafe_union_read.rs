union Bits {
    integer: u32,
}

#[hytm::atomic]
fn read(bits: &Bits) -> u32 {
    bits.integer
}

fn main() {}
