static mut HANDLES: &mut [hytm::TVar<u32>] = &mut [];

#[hytm::atomic]
fn clear() {
    HANDLES[0] = 0;
}

fn main() {}
