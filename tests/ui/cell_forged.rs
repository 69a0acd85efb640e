use hytm::TCell;

fn forge() -> TCell<u32> {
    TCell::new(0)
}

fn main() {}
