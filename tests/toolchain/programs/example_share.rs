// Follows the text of an example, whose `main` has been renamed. Prints the percentage of its first
// commits that were in hardware: emulating all of them would take minutes.
fn main() {
    let example = std::thread::spawn(example);
    let commits = |done: &hytm::Stats| done.hardware_commits + done.software_commits;
    while !example.is_finished() && commits(&hytm::stats()) < 4000 {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    if example.is_finished() {
        example.join().unwrap();
    }
    let done = hytm::stats();
    println!("{}", 100.0 * done.hardware_commits as f64 / commits(&done) as f64);
}
