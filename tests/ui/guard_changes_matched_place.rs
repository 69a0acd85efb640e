use hytm::atomic;

#[atomic]
fn mistake() -> bool {
    let mut list = vec![(Some(1),)];
    let shared = &list;
    matches!(shared[0].0, Some(_) if std::mem::take(&mut list).is_empty())
}

fn main() {}
