#[derive(hytm::TVar)]
#[language_attributes::replace_with(#[repr(packed)] struct Header(u8, u32);)]
struct Header(u8, #[tvar(immutable)] u32);

fn main() {}
