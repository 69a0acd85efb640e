//! Line coverage counts the lines of atomic bodies.

use std::fs;
use std::path::Path;
use std::process::Command;

const PROGRAM: &str = "
#[hytm::atomic]
pub fn function(n: &hytm::TVar<u8>) {
    if n.get() == 0 {
        *n += 1; // counted
    }
}
pub fn block(n: &hytm::TVar<u8>) {
    hytm::atomically! {
        if n.get() == 0 {
            *n = *n + 2; // counted
        }
    }
}
";

/// The first and last line of a region in a dump of MIR: `coverage Code { … } => file:4:5: 6:7 (#0);`.
fn region(line: &str) -> Option<(usize, usize)> {
    let (_, positions) = line.trim().strip_prefix("coverage Code")?.split_once(".rs:")?;
    let mut numbers = positions.split(':').map(|number| number.trim().parse().ok());
    Some((numbers.next()??, numbers.nth(1)??))
}

#[test]
fn each_branch_has_a_region_of_its_own() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("toolchain/coverage");
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    fs::create_dir_all(&folder).unwrap();
    let manifest = format!(
        "[workspace]\n[package]\nname = 'covered'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n\
         [dependencies]\nhytm.path = '{}'\n",
        checkout.display()
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.join("lib.rs"), PROGRAM).unwrap();
    fs::copy(checkout.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let output = Command::new(env!("CARGO"))
        .args(["rustc", "--offline", "--quiet", "--release", "--target-dir=../target", "--"])
        .args(["-Copt-level=0", "-Cinstrument-coverage", "--emit=mir=covered.mir"])
        .env_remove("RUSTFLAGS")
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let mir = fs::read_to_string(folder.join("covered.mir")).unwrap();
    let regions: Vec<_> = mir.lines().filter_map(region).collect();
    for (line, _) in (1..).zip(PROGRAM.lines()).filter(|(_, text)| text.ends_with("// counted")) {
        let is_branch = |&(first, last): &_| (line - 1..=line).contains(&first) && last >= line;
        assert!(regions.iter().any(is_branch), "line {line} is in none of {regions:?}");
    }
}
