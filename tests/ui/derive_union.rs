#[derive(hytm::TVar)]
union Bits {
    integer: u32,
    float: f32,
}

fn main() {}
