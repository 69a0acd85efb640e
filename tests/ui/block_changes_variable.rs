fn count() -> u32 {
    let mut attempts = 0;
    hytm::atomically! { attempts += 1 }
    attempts
}

fn main() {}
