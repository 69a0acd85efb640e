struct Counter;

#[hytm::atomic]
impl Counter {
    #[atomic(helper)]
    pub fn double(n: &mut u32) {
        *n *= 2;
    }
}

fn main() {}
