//! What only a build of another crate can show: the machine code, and other build settings.

mod attempts;
mod coverage;
mod disassembly;
mod panic_abort;
mod plain_loads;
mod scratch;
mod shares;
mod trace;

use scratch::Scratch;
use std::io::Write;

/// Returns `condition`, and says so aloud if the test is to be skipped for it.
fn skip_if(condition: bool, reason: &str) -> bool {
    if condition {
        let test = std::thread::current();
        let notice = format!("skipped {}: {reason}\n", test.name().unwrap_or("a test"));
        // Written directly, since the test harness captures `eprintln!`.
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    condition
}

#[test]
fn the_examples_run_from_an_outside_crate() {
    let examples = ["bank", "mailbox", "tree"];
    let outside = Scratch::new("outside", &examples.map(|name| format!("examples/{name}.rs")), "");
    for example in examples {
        let program = outside.build(example).unwrap_or_else(|errors| panic!("{errors}"));
        for htm in ["auto", "off"] {
            assert_eq!(scratch::run(&program, &[("HYTM_HTM", htm)]), Ok("ok on auto\n".to_owned()));
        }
    }
}
