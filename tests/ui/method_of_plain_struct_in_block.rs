use hytm::{TVar, atomic};

#[derive(TVar)]
struct Lamp {
    watts: u32,
}

#[atomic(all)]
impl Lamp {
    fn is_bright(&self) -> bool {
        self.watts > 40
    }
}

#[atomic]
fn mistake(lamp: &TVar<Lamp>) -> bool {
    lamp.is_bright()
}

fn main() {}
