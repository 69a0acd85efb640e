//! What `theory` counts on the model.
#![cfg(feature = "model")]

use std::process::Command;

/// For each workload of `theory traffic`, the lines that move for each commit at 2 to 64 threads.
fn traffic(arguments: &str) -> impl Fn(&str) -> Vec<f64> {
    let output = Command::new(env!("CARGO_BIN_EXE_hytm-bench"))
        .args(["theory", "traffic", "--ticks", "10000", "--rows-of"])
        .args(arguments.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let rows: Vec<Vec<String>> = serde_json::from_slice(&output.stdout).unwrap();
    move |workload| {
        let row = rows.iter().find(|row| row[1] == workload).unwrap();
        row[2..].iter().map(|moves| moves.parse().unwrap()).collect()
    }
}

#[test]
fn under_auto_no_line_moves_between_disjoint_writers() {
    for arguments in ["auto", "auto --without-htm"] {
        let moves = traffic(arguments);
        for disjoint in ["a counter each", "own accounts"].map(&moves) {
            // The more threads, the likelier that the locks of two share a line by accident. A word
            // that every commit wrote would move about once for each.
            let (few, many) = disjoint.split_at(2);
            assert_eq!(few, [0.0; 2], "{arguments}");
            assert!(many.iter().all(|&moves| moves < 0.5), "{arguments}: {many:?}");
        }
        assert!(moves("shared accounts").iter().all(|&moves| moves > 0.0), "{arguments}");
    }
}

#[test]
fn under_tl2_the_clock_moves_between_disjoint_writers() {
    assert!(traffic("tl2 --without-htm")("a counter each").iter().all(|&moves| moves > 0.5));
}
