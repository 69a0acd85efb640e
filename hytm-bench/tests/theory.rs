//! What `theory` counts on the model.
#![cfg(feature = "model")]

use std::process::Command;

fn rows_of(arguments: &str) -> Vec<Vec<String>> {
    let output = Command::new(env!("CARGO_BIN_EXE_hytm-bench"))
        .arg("theory")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// For each workload of `theory traffic`, the lines that move for each commit at 2 to 64 threads.
fn traffic(arguments: &str) -> impl Fn(&str) -> Vec<f64> + use<> {
    let rows = rows_of(&format!("traffic --ticks 10000 --rows-of {arguments}"));
    move |workload| {
        let row = rows.iter().find(|row| row[1] == workload).unwrap();
        row[2..].iter().map(|moves| moves.parse().unwrap()).collect()
    }
}

/// Where the data lies decides whether the locks of two threads share a line by accident, which is
/// likelier the more there are. A word that every commit wrote would move wherever it lay. The clock
/// moves when a history fills a chunk, and in so short a run the chunks are still small.
#[test]
fn under_auto_lines_seldom_move_between_disjoint_writers() {
    for (arguments, keeps_history) in [("auto", false), ("auto --without-htm", true)] {
        let is_still_with = |gap| {
            let moves = traffic(&format!("{arguments} --gap {gap}"));
            assert!(moves("shared accounts").iter().all(|&moves| moves > 0.0), "{arguments}");
            ["a counter each", "own accounts"].map(&moves).iter().all(|disjoint| {
                let (few, many) = disjoint.split_at(2);
                println!("{arguments}, gap {gap}: {disjoint:?}");
                few.iter().all(|&moves| if keeps_history { moves < 0.05 } else { moves == 0.0 })
                    && many.iter().all(|&moves| moves < 0.5)
            })
        };
        assert!([8192, 4096, 2048, 1024, 512, 256].into_iter().any(is_still_with), "{arguments}");
    }
}

#[test]
fn the_costs_of_auto_are_linear() {
    let rows = rows_of("costs --rows-of auto");
    let writes: Vec<_> = rows.iter().map(|row| [&*row[0], &*row[2]]).collect();
    assert_eq!(writes, [["no", "3"], ["yes", "2m + 4"]]);
}

#[test]
fn under_tl2_the_clock_moves_between_disjoint_writers() {
    assert!(traffic("tl2 --without-htm")("a counter each").iter().all(|&moves| moves > 0.5));
}
