//! Each module imports only those below it in the table of `lib.rs`, so there is no circle.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = include_str!("../src/lib.rs");

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Each module's row, counted from the top.
fn rows() -> BTreeMap<&'static str, usize> {
    let cells = ROOT.lines().filter_map(|line| line.strip_prefix("//! | `")?.split('|').next());
    cells.enumerate().flat_map(|(row, cell)| words(cell).map(move |name| (name, row))).collect()
}

/// The module from which the root re-exports `name`.
fn origin(name: &str) -> Option<&'static str> {
    let exports = ROOT.split("pub use ").skip(1).filter_map(|rest| rest.split(';').next());
    words(exports.into_iter().find(|export| words(export).any(|word| word == name))?).next()
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// What follows each `crate::` in `source`, outside comments and unit tests.
fn paths(source: &str) -> impl Iterator<Item = &str> {
    let shipped = source.split("\nmod tests {").next().unwrap();
    let code = shipped.lines().filter_map(|line| line.split("//").next());
    code.flat_map(|line| line.split("crate::").skip(1))
}

#[test]
fn modules_import_only_downwards() {
    let (rows, sources) = (rows(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let mut imports = 0;
    for file in files(&sources).iter().filter(|file| !file.ends_with("lib.rs")) {
        let name = file.strip_prefix(&sources).unwrap().to_str().unwrap();
        let module = words(name).next().unwrap();
        let row = rows.get(module).unwrap_or_else(|| panic!("add `{module}` to lib.rs's table"));
        for path in paths(&fs::read_to_string(file).unwrap()) {
            assert!(!path.starts_with('{'), "{name}: give each module a `use crate::` of its own");
            let first = words(path).next().unwrap();
            let target = if rows.contains_key(first) { Some(first) } else { origin(first) };
            // An exported macro is at the root.
            let Some(target) = target.filter(|&target| target != module) else { continue };
            assert!(
                rows[target] > *row,
                "{name} imports `{target}`, which is not below `{module}`"
            );
            imports += 1;
        }
    }
    assert!(imports > 100, "the sources were not found");
}
