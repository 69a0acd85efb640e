//! Each way to go wrong gives one error, on the user's own token, that says what to write instead.
//!
//! After a deliberate change, or a new compiler: `TRYBUILD=overwrite cargo test --test ui`.

use std::fs;

#[test]
#[cfg_attr(miri, ignore = "runs the compiler")]
fn errors_match_their_snapshots() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/ui/*.rs");
    // These are reported twice.
    cases.compile_fail("tests/ui/repeated/*.rs");
}

#[test]
fn each_snapshot_is_one_error_in_the_users_file() {
    let cases = fs::read_dir("tests/ui").unwrap().map(|entry| entry.unwrap().path());
    for case in cases.filter(|path| path.extension().is_some_and(|extension| extension == "rs")) {
        let snapshot = fs::read_to_string(case.with_extension("stderr")).unwrap();
        let is_heading = |line: &&str| line.starts_with("error") || line.starts_with("warning");
        assert_eq!(snapshot.lines().filter(is_heading).count(), 1, "{case:?}");
        let location = snapshot.lines().find(|line| line.contains("-->")).unwrap();
        assert!(location.contains(case.to_str().unwrap()), "{case:?} points at {location}");
        // The compiler quotes the standard library only where its source is installed.
        assert!(!snapshot.contains("$RUST"), "{case:?} depends on the machine");
    }
}
