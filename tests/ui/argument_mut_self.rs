struct Counter(u32);

impl Counter {
    #[hytm::atomic]
    fn increment(&mut self) {
        self.0 += 1;
    }
}

fn main() {}
