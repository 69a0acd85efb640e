#[derive(hytm::TVar)]
#[language_attributes::replace_with(union Flag { set: bool, byte: u8 })]
struct Flag {
    set: bool,
}

fn main() {
    _ = hytm::TVar::new(Flag { byte: 2 });
}
