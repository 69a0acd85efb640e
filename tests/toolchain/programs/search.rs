//! The example tree, of which only `search` is used, so that no other body is compiled.

#[allow(dead_code)]
#[path = "../../../examples/tree.rs"]
mod tree;

use std::hint::black_box;

fn main() {
    assert_eq!(black_box(tree::Tree::empty()).search(black_box(1)), None);
}
