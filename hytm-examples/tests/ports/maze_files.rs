use hytm_examples::labyrinth::{Grid, Maze, Point, Size};
use std::io;

const PLAIN: &str = "# café\nd 4 3 2\nw 1 1 1\n\np 0 0 0 3 2 1\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// `text` in each encoding, and with each line ending.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for text in ["\n", "\r\n", "\r"].map(|ending| text.replace('\n', ending)) {
        files.push(text.chars().map(|latin1| latin1 as u8).collect());
        for text in [format!("\u{FEFF}{text}"), text] {
            files.extend([
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                text.into(),
            ]);
        }
    }
    files
}

#[test]
fn a_maze_is_the_same_however_it_was_saved_or_typed() {
    let mut walls = Grid::empty(Size::new([4, 3, 2]).unwrap());
    walls.insert(Point([1, 1, 1]));
    let expected = Ok(Maze { walls, requests: vec![[Point([0, 0, 0]), Point([3, 2, 1])]] });
    let typed = [
        PLAIN.replace(' ', "\t"),
        PLAIN.replace(' ', " \u{A0} "),
        PLAIN.replace('\n', "# p 9 9 9 # note\n  "),
        PLAIN.trim_end().into(),
        PLAIN.to_uppercase(),
        format!("{PLAIN}\u{1A}"),
    ];
    for file in as_saved(PLAIN).into_iter().chain(typed.map(Vec::from)) {
        assert_eq!(Maze::read(&*file), expected, "{}", file.escape_ascii());
    }
}

#[test]
fn an_error_names_its_line_its_cause_and_the_fix() {
    let after_the_size = [
        ("d 1 1 1", "has a size already; keep one"),
        ("p 0 0 0 1 1", "expected 6 numbers, found 5; write `p X1"),
        ("w 0 0 0 1", "expected 3 numbers, found 4; write `w X"),
        ("p 0 0 0 1 -1 0", "\"-1\" is not a whole number from 0 up; write"),
        ("p 0 0 0 1 1.5 0", "\"1.5\" is not a whole number"),
        (
            "p 0 0 0 4 0 0",
            "(4, 0, 0) is outside the 4 x 3 x 2 grid; give a cell from (0, 0, 0) to (3, 2, 1)",
        ),
        ("w 0 0 2", "outside"),
        ("w 0 \0 0", "NUL character; save"),
        ("p 1 0 0 1 0 0", "give two different cells"),
        ("p 0 1 0 1 1 1", "(1, 1, 1) is a wall; move"),
        ("w 3 2 1", "the end of a path; move"),
        ("p,0,0,0,1,1,1", "cannot begin with \"p,0,0,0,1,1,1\"; write"),
    ];
    let first = [
        ("p 0 0 0 1 1 1", "put `d X Y Z` above"),
        ("d 5 0 5", "make each side at least 1"),
        ("d 4096 4096 5", "too large; keep it to 67108864 cells"),
        ("d 65536 65536 1", "too large"),
        ("d 4294967295 4294967295 4294967295", "too large"),
        ("d 1 99999999999999999999999999999 1", "too large"),
    ];
    for (before, cases) in [(PLAIN, &after_the_size[..]), ("\n\n#\n\n\n", &first)] {
        for (line, message) in cases {
            for file in as_saved(&format!("{before}{line}\n")) {
                let error = Maze::read(&*file).unwrap_err();
                assert!(error.starts_with("line 6: ") && error.contains(message), "{error}");
            }
        }
    }
}

#[test]
fn a_file_that_holds_no_maze_is_refused() {
    let error = |file: &[u8]| Maze::read(file).unwrap_err();
    assert!(error(b"").contains("begin the file with `d X Y Z`"));
    assert!(error(b"d 2 2 2").contains("nothing to route"));
    assert!(error(b"PK\x03\x04\0\0").contains("plain text"));
    assert!(error(&[b'x'; 10_000]).len() < 200);
    assert!(Maze::read(io::repeat(b' ')).unwrap_err().contains("over 64 MiB"));
}
