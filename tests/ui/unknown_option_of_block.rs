fn work() {
    hytm::atomically! {
        #![irrevocable]
    }
}

fn main() {}
