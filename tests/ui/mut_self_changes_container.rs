struct Stack {
    items: Vec<u8>,
}

impl Stack {
    #[hytm::atomic]
    fn push(&mut self, item: u8) {
        self.items.push(item);
    }
}

fn main() {}
