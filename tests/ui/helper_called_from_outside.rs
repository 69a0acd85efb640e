use hytm::{TVar, atomic};

struct Counter(TVar<u32>);

#[atomic]
impl Counter {
    #[atomic(helper)]
    fn read(&self) -> u32 {
        self.0.get()
    }
}

fn peek(counter: &Counter) -> u32 {
    counter.read()
}

fn main() {}
