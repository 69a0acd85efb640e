#[hytm::atomic]
fn append(list: &mut Vec<u32>) {
    list.push(1);
}

fn main() {}
