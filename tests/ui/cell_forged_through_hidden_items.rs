use hytm::{__private::Cells, TCell};

fn forge() -> TCell<u32> {
    TCell::<u32>::__new(0)
}

fn main() {}
