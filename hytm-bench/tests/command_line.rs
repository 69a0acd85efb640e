//! Runs the program as a user would, with trials too short to measure anything.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const BRIEFLY: &str = "--trials 1 --millis 2";

fn bench(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hytm-bench"));
    command.args(arguments.split_whitespace()).env("HYTM_HTM", "off");
    command.current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

/// What a successful run printed, on stdout and then stderr.
fn printed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let text = String::from_utf8([stdout, stderr].concat()).unwrap();
    assert!(status.success(), "{text}");
    text
}

fn line_with<'a>(text: &'a str, words: &str) -> &'a str {
    text.lines().find(|line| line.contains(words)).unwrap_or_else(|| panic!("{words} in {text}"))
}

fn written(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)).unwrap()
}

fn cell(row: &str, column: usize) -> &str {
    row.split('|').nth(column + 1).unwrap().trim()
}

fn assert_measured(table: &str, quantity: &str) {
    let value = cell(line_with(table, quantity), 1).parse::<f64>();
    assert!(value.is_ok_and(|value| value.is_finite() && value > 0.0), "{quantity} in {table}");
}

#[test]
fn a_sweep_writes_a_table_csv_json_and_a_plot() {
    let table = printed(&mut bench(&format!(
        "sweep --contenders auto,mutex --updates 40 --range 16 --threads 1 {BRIEFLY} \
         --csv sweep.csv --json sweep.json --svg sweep.svg"
    )));
    let (csv, svg) = (written("sweep.csv"), written("sweep.svg"));
    for workload in ["W1, 40% updates", "W2, range 16, 40% updates", "counter", "bank"] {
        assert_eq!(table.matches(workload).count(), 2, "{table}");
        assert!(svg.contains(workload));
    }

    let records: Vec<serde_json::Value> = serde_json::from_str(&written("sweep.json")).unwrap();
    assert_eq!((records.len(), csv.lines().count()), (8, 9));
    assert!(csv.starts_with("workload,updates,range,threads,contender,trial,ops_per_us,"));
    line_with(&csv, "W2,40,16,1,mutex,1,,");
    for record in records {
        let rate = record["ops_per_us"].as_f64().or(record["ranges_per_us"].as_f64());
        assert!(rate > Some(0.0), "{record}");
        assert_eq!(record["software_commits"] != 0, record["contender"] == "auto", "{record}");
    }
}

#[test]
fn targets_that_need_htm_are_not_measured_without_it() {
    let table = printed(&mut bench(&format!("targets --only tree {BRIEFLY}")));
    line_with(&table, "HTM found: none");
    let verdict = |contender| line_with(&table, &format!("1 thread, {contender}: over sequential"));
    assert!(verdict("auto+htm").contains("not measured: needs HTM"));
    assert!(verdict("auto").contains("| met") || verdict("auto").contains("| missed"));
}

#[test]
fn a_group_of_targets_runs_alone() {
    let table = printed(&mut bench("targets --only node"));
    assert!(line_with(&table, "tree node").contains("| met") && !table.contains("W1"), "{table}");
}

#[test]
fn every_collection_passes_its_check() {
    let table = printed(&mut bench(&format!("collections {BRIEFLY}")));
    assert!(!table.contains("target") && !table.contains("missed"), "{table}");
    if cfg!(all(target_os = "linux", target_env = "gnu")) {
        let bytes: f64 = cell(line_with(&table, "`TVec<u64>`"), 3).parse().unwrap();
        assert!((8.0..17.0).contains(&bytes), "a Vec<u64> takes {bytes} bytes for each entry");
    }
    if table.contains("needs 2 CPUs") {
        return eprintln!("skipped: the collections are compared on two CPUs");
    }
    for comparison in [
        "ordered map, 10% updates, 2 threads, auto: over crossbeam-skiplist",
        "string map, 10% updates, 2 threads, auto: over rwlock",
        "hash map, 50% updates, 2 threads, auto: over dashmap",
        "hash map, 50% updates, 2 threads, auto: over papaya",
        "records, 2 threads, auto: over dashmap",
        "two-map move, 2 threads, auto: over mutex",
        "| bounded queue, 2 threads, auto: over mutex",
        "unbounded queue, 2 threads, auto: over crossbeam-channel",
    ] {
        assert_measured(&table, comparison);
    }
}

#[test]
fn chosen_rows_run_alone_and_pass_their_checks() {
    let rows = ["bytes apart, 2", "vacation", "4 idle workers", "over that of 500", "idle tasks"];
    let mut command = bench(&format!("targets {BRIEFLY}"));
    let table = printed(command.args(rows.iter().flat_map(|row| ["--rows", row])));
    assert!(!table.contains("W1") && !table.contains("tree node"), "{table}");
    if table.contains("needs 2 CPUs") {
        return eprintln!("skipped: some of these rows need two CPUs");
    }
    for row in
        ["apart, 2 threads", "vacation, 2", "workers, auto", "that of 500", "idle tasks, auto"]
    {
        assert_measured(&table, row);
    }
}

#[test]
fn the_default_run_is_one_screen_and_writes_the_same_ratios_to_a_table_and_a_plot() {
    let screen = printed(&mut bench(&format!("{BRIEFLY} --markdown one.md --svg one.svg")));
    line_with(&screen, "HTM found: none");
    assert!(screen.lines().count() <= 35 && !screen.contains("target"), "{screen}");
    let (table, plot) = (written("one.md"), written("one.svg"));
    assert!(screen.contains(&table));
    line_with(&table, "one counter");
    let mut texts = plot.lines();
    for row in table.lines().skip(2) {
        for text in [cell(row, 0), cell(row, 3), cell(row, 5)] {
            assert!(texts.any(|line| line == text), "the plot lacks {text:?} of {row}");
        }
    }
}

#[test]
fn instructions_are_counted_where_there_is_valgrind() {
    let output = bench("instructions").env("PATH", env!("CARGO_TARGET_TMPDIR")).output().unwrap();
    line_with(&String::from_utf8_lossy(&output.stderr), "needs valgrind on PATH");
    if Command::new("valgrind").arg("--version").output().is_err() {
        return eprintln!("skipped: there is no valgrind");
    }
    let table = printed(&mut bench("instructions"));
    // A mutex is locked once and unlocked once.
    assert_eq!(cell(line_with(&table, "increment"), 4), "2", "{table}");
}

#[test]
fn gcc_is_skipped_where_it_is_missing() {
    let arguments =
        format!("sweep --contenders gcc,mutex --workloads counter --threads 1 {BRIEFLY}");
    let text = printed(bench(&arguments).env("PATH", env!("CARGO_TARGET_TMPDIR")));
    line_with(&text, "Skipped gcc: needs gcc on PATH");
    line_with(&text, "| mutex");
}

#[test]
fn bad_flags_name_their_cause() {
    for (arguments, cause) in [
        ("--range 0", "not in 1..=100000"),
        ("--trials 0", "not in 1..=1000"),
        ("sweep --updates 101", "not in 0..=100"),
        ("sweep --contenders alg3", "hybrid-norec"),
        ("sweep --threads 99999", "--threads can be at most"),
        ("sweep --htm on", "needs hardware transactions"),
        ("sweep --contenders sequential --workloads bank", "nothing to measure"),
        ("sweep --csv missing/out.csv", "cannot write missing/out.csv"),
        ("targets --only speed", "possible values"),
        ("targets --rows speed", "no row's name contains \"speed\""),
        ("--markdown missing/out.md", "cannot write missing/out.md"),
    ] {
        let output = bench(arguments).output().unwrap();
        assert!(!output.status.success() && output.stdout.is_empty(), "{arguments}");
        line_with(&String::from_utf8_lossy(&output.stderr), cause);
    }
}
