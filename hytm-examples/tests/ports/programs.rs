//! The binaries, as a user runs them.

use std::process::{Command, Output};

const LABYRINTH: &str = env!("CARGO_BIN_EXE_labyrinth");
const LRU: &str = env!("CARGO_BIN_EXE_lru");
const RBTREE: &str = env!("CARGO_BIN_EXE_rbtree");
const VACATION: &str = env!("CARGO_BIN_EXE_vacation");

fn run(program: &str, flags: &str) -> Output {
    // A cross build needs its emulator in front.
    let runner = std::env::var("HYTM_TEST_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().chain([program]).chain(flags.split_whitespace());
    Command::new(words.next().unwrap()).args(words).output().unwrap()
}

fn report(program: &str, flags: &str) -> String {
    let Output { status, stdout, stderr } = run(program, flags);
    assert!(status.success(), "{flags}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[test]
fn each_program_verifies_its_result_and_reports() {
    for (program, flags, result) in [
        (LABYRINTH, "-i mazes/courtyard.txt -p", "no way from (7, 5, 0) to (11, 7, 0)"),
        (LRU, "-k 50 -e 20 -l 1000", "of 1000 lookups hit"),
        (RBTREE, "-k 50 -u 60 -o 1000", "a balanced tree"),
        (VACATION, "-n4 -q60 -u90 -r50 -t1000", "customers hold"),
    ] {
        for threads in [1, 3] {
            let report = report(program, &format!("{flags} -c {threads}"));
            for part in [result, "verified ", "sequential ", "speed-up ", " in hardware, "] {
                assert!(report.contains(part), "no {part:?} in:\n{report}");
            }
        }
    }
}

#[test]
fn vacation_commits_once_for_each_task() {
    let report = report(VACATION, "-r50 -t777 -c2");
    let line = report.lines().find(|line| line.starts_with("commits")).unwrap();
    let counts = line.split(' ').filter_map(|word| word.parse::<u64>().ok());
    assert_eq!(counts.take(2).sum::<u64>(), 777, "{report}");
}

#[test]
fn the_seed_decides_the_workload() {
    let result = |seed| {
        let report = report(VACATION, &format!("-r50 -t500 -c1 --seed {seed}"));
        report.lines().next().unwrap().to_owned()
    };
    assert_eq!(result(1), result(1));
    assert_ne!(result(1), result(2));
}

#[test]
fn a_bad_flag_is_named_with_what_it_accepts() {
    for (program, flags, message) in [
        (VACATION, "-r 0", "'--rows <ROWS>': give a whole number from 1 to"),
        (VACATION, "-r -5", "'--rows <ROWS>': give a whole number from 1 to"),
        (VACATION, "-n 0", "'--queries <QUERIES>': give a whole number from 1 to"),
        (VACATION, "-t 1e6", "'--tasks <TASKS>': give a whole number from 1 to"),
        (VACATION, "-q 0", "'--queried <PERCENT>': give a whole number from 1 to 100"),
        (VACATION, "-u 101", "'--reserving <PERCENT>': give a whole number from 0 to 100"),
        (RBTREE, "-c 0", "'--threads <THREADS>': give a whole number from 1 to 1024"),
        (LRU, "-e 0", "'--entries <ENTRIES>': give a whole number from 1 to"),
        (LABYRINTH, "-i mazes/missing.txt", "error: mazes/missing.txt: "),
        (LABYRINTH, "-i Cargo.toml", "error: Cargo.toml: line 1: "),
        (LABYRINTH, "-i mazes/courtyard.txt -s 2", "cannot be used with"),
    ] {
        let Output { status, stderr, .. } = run(program, flags);
        let error = String::from_utf8_lossy(&stderr);
        assert!(
            matches!(status.code(), Some(1 | 2)) && error.contains(message),
            "{flags}: {error}"
        );
    }
}
