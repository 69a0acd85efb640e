#[derive(hytm::TVar)]
enum Shape {
    Circle(u32),
}

fn main() {}
