use hytm::TVar;

struct Stack<T> {
    top: TVar<T>,
}

fn main() {}
