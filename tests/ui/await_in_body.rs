#[hytm::atomic]
async fn fetch(cell: &hytm::TVar<u32>) {
    *cell = std::future::ready(1).await;
}

fn main() {}
