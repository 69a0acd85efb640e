use hytm::__private::Fieldless;

struct Impostor;

// It runs in the middle of a write, and could write to the same cell.
impl Fieldless for Impostor {
    fn index(&self) -> usize {
        0
    }

    fn variant(_: usize) -> Self {
        Self
    }
}

fn main() {}
