use hytm::{TVar, atomic};

#[derive(TVar)]
struct Lamp {
    watts: u32,
}

impl Lamp {
    #[atomic]
    fn is_bright(&self) -> bool {
        self.watts > 40
    }
}

fn main() {
    TVar::new(Lamp { watts: 60 }).is_bright();
}
