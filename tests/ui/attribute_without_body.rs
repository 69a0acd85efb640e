trait Counter {
    #[hytm::atomic]
    fn increment(&self);
}

fn main() {}
