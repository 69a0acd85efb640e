#[derive(hytm::TVar)]
struct Name<'a>(&'a str);

fn main() {}
