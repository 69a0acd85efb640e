/// One side of the guide's `diff` blocks: every line but those marked `other_side`.
fn side_of_the_diff(other_side: char) -> Vec<&'static str> {
    let blocks = include_str!("../../../docs/porting.md").split("```");
    (blocks.filter_map(|block| block.strip_prefix("diff")))
        .flat_map(str::lines)
        .filter(|line| !line.starts_with(other_side))
        .filter_map(|line| line.get(1..))
        .filter(is_code)
        .collect()
}

fn is_code(line: &&str) -> bool {
    !line.is_empty() && !line.trim_start().starts_with("//")
}

#[test]
fn the_guide_shows_the_whole_diff_of_the_two_trees() {
    for (other_side, file) in [
        ('+', include_str!("../../src/bst/sequential.rs")),
        ('-', include_str!("../../src/bst/transactional.rs")),
    ] {
        assert_eq!(
            side_of_the_diff(other_side),
            file.lines().filter(is_code).collect::<Vec<_>>(),
            "update docs/porting.md from `diff -U99 src/bst/{{sequential,transactional}}.rs`"
        );
    }
}
