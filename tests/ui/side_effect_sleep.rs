fn pause(time: std::time::Duration) {
    hytm::atomically! { std::thread::sleep(time) }
    hytm::atomically! {
        #![allow_side_effects]
        std::thread::sleep(time)
    }
}

fn main() {}
