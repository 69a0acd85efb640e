struct Counter;

#[hytm::atomic]
impl Counter {
    #[atomic(helper)]
    async fn zero() -> u32 {
        0
    }
}

fn main() {}
