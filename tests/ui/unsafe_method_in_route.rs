mod library {
    pub struct Port;

    impl Port {
        pub unsafe fn write<A, B>(self, _: A, _: B) {}
    }
}

// Method resolution prefers these to the ones that an assignment means to call.
trait Detour: Sized {
    fn __route(self, _: String) -> library::Port {
        library::Port
    }
    fn __settle(self) -> Self {
        self
    }
    fn is_cell(&self) -> bool {
        true
    }
    fn expect_cell(&self) {}
    fn __plain(&self) -> Self {
        unimplemented!()
    }
    fn __index(self, index: usize) -> usize {
        index
    }
    fn into_plain(self) -> String {
        String::new()
    }
}

impl Detour for hytm::__private::PlaceType<String> {}
impl Detour for library::Port {}

#[hytm::atomic]
fn clear(mut names: [String; 1]) {
    names[0] = String::new();
}

fn main() {}
