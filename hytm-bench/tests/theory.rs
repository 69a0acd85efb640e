//! What `theory` counts on the model.
#![cfg(feature = "model")]

use std::process::Command;

/// For each workload of `theory traffic`, the lines that move for each commit at 2 to 64 threads.
fn traffic(arguments: &str) -> impl Fn(&str) -> Vec<f64> + use<> {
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

/// Where the data lies decides whether the locks of two threads share a line by accident, which is
/// likelier the more there are. A word that every commit wrote would move wherever it lay.
#[test]
fn under_auto_no_line_moves_between_disjoint_writers() {
    for arguments in ["auto", "auto --without-htm"] {
        let is_still_with = |gap| {
            let moves = traffic(&format!("{arguments} --gap {gap}"));
            assert!(moves("shared accounts").iter().all(|&moves| moves > 0.0), "{arguments}");
            ["a counter each", "own accounts"].map(&moves).iter().all(|disjoint| {
                let (few, many) = disjoint.split_at(2);
                println!("{arguments}, gap {gap}: {disjoint:?}");
                few == [0.0; 2] && many.iter().all(|&moves| moves < 0.5)
            })
        };
        assert!([8192, 4096, 2048, 1024, 512, 256].into_iter().any(is_still_with), "{arguments}");
    }
}

#[test]
fn under_tl2_the_clock_moves_between_disjoint_writers() {
    assert!(traffic("tl2 --without-htm")("a counter each").iter().all(|&moves| moves > 0.5));
}
