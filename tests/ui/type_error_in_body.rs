use hytm::{TVar, atomic};

struct Counter(TVar<u32>);

#[atomic]
impl Counter {
    #[atomic]
    fn read(&self) -> bool {
        self.0.get()
    }

    #[atomic]
    fn negated(&self) -> bool {
        !self.read()
    }
}

fn main() {}
