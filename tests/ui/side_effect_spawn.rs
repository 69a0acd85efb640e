use std::thread;

#[hytm::atomic]
fn start() {
    thread::spawn(|| ());
    hytm::on_commit(|| drop(thread::spawn(|| ())));
}

fn main() {}
