//! Builds with `panic = "abort"`, where a body cannot be left before its end.

use crate::scratch::{Scratch, run};
use std::path::PathBuf;
use std::sync::LazyLock;

static ABORTING: LazyLock<Scratch> = LazyLock::new(|| {
    let sources =
        ["examples/bank.rs", "examples/mailbox.rs", "tests/toolchain/programs/no_unwinding.rs"];
    Scratch::new("aborting", &sources, "panic = \"abort\"")
});

fn built(source: &str) -> PathBuf {
    ABORTING.build(source).unwrap_or_else(|errors| panic!("{errors}"))
}

#[test]
fn contended_transactions_run_on_the_lock_based_fallback() {
    assert_eq!(run(&built("bank"), &[]), Ok("ok on tle\n".to_owned()));
}

#[test]
fn nesting_hooks_irrevocable_functions_and_collections_work() {
    assert_eq!(run(&built("no_unwinding"), &[]), Ok("shipped 1\naudited 1\n".to_owned()));
}

#[test]
fn an_algorithm_that_restarts_by_unwinding_is_refused() {
    let error = run(&built("no_unwinding"), &[("HYTM_ALGORITHM", "tl2")]).unwrap_err();
    assert!(error.contains("tl2 restarts") && error.contains("use auto or tle"), "{error}");
}

#[test]
fn blocking_is_refused_at_compile_time() {
    let errors = ABORTING.build("mailbox").unwrap_err();
    assert!(errors.contains("blocking needs unwinding"), "{errors}");
    for call in ["retry();", "or_else(|| receive(first)"] {
        assert!(errors.contains(call), "no error points at `{call}`:\n{errors}");
    }
}
