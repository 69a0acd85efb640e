//! What only a build of another crate can show: the machine code, and other build settings.

mod disassembly;
mod panic_abort;
mod plain_loads;
mod scratch;

use scratch::Scratch;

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
