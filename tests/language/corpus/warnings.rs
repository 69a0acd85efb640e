//! A function's own warnings are still raised. An `#[expect]` that is not met fails the build.

use super::atomic;
use super::trace::note;

#[atomic]
#[allow(clippy::needless_pass_by_value)]
fn unused_arguments(
    #[expect(unused_variables)] simple: u8,
    #[expect(unused_variables)] owned: (String,),
    #[expect(unused_mut)] mut constant: u8,
    #[expect(unused_mut)] mut text: String,
) -> String {
    text + &constant.to_string()
}

#[atomic]
fn unused_locals() -> u8 {
    #[expect(unused_mut)]
    let mut pair = (1, 2);
    #[expect(unused_variables)]
    let ignored = pair.0 < pair.1;
    pair.0
}

#[atomic]
#[expect(unreachable_code)]
fn unreachable_statement() -> u8 {
    return 1;
    note(2)
}

#[atomic]
#[expect(unused_must_use)]
fn ignored_result() {
    std::cell::OnceCell::new().set(1);
}

#[atomic]
#[expect(dead_code)]
fn never_called() {}

#[atomic]
#[rustfmt::skip]
fn on_one_line(n: u8) -> u8 { n + 1 }

#[derive(Clone)]
struct Methods(u8);

#[atomic]
impl Methods {
    #[atomic]
    #[expect(unused_mut)]
    fn by_value(mut self) -> u8 {
        self.checked() + 1
    }

    #[atomic]
    #[expect(unused_variables)]
    fn checked(&self) -> u8 {
        let ignored = 1;
        self.0
    }

    #[atomic(helper)]
    #[expect(dead_code)]
    fn idle_helper(&self) -> u8 {
        self.0
    }
}

pub(crate) fn run() {
    note(unused_arguments(1, (String::new(),), 2, "a".into()));
    note((unused_locals(), unreachable_statement(), Methods(1).by_value()));
    ignored_result();
    note(on_one_line(1));
}
