//! Maze files.
//!
//! ```text
//! d X Y Z              # the size of the grid, once and first
//! p X1 Y1 Z1 X2 Y2 Z2  # two cells to join, counted from 0
//! w X Y Z              # a wall
//! ```

use super::{Grid, Maze, Point, Size};
use std::io::Read;
use std::num::IntErrorKind;

const MOST_MEBIBYTES: u64 = 64;
const SIZE_LINE: &str = "d X Y Z";
const PATH_LINE: &str = "p X1 Y1 Z1 X2 Y2 Z2";
const WALL_LINE: &str = "w X Y Z";

impl Maze {
    /// Reads a maze file. An error names the line and the fix.
    pub fn read(file: impl Read) -> Result<Self, String> {
        let (mut bytes, most) = (Vec::new(), MOST_MEBIBYTES << 20);
        file.take(most + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
        if bytes.len() as u64 > most {
            return Err(format!("the file is over {MOST_MEBIBYTES} MiB; give a smaller maze"));
        }
        parse(&decode(&bytes).replace("\r\n", "\n"))
    }
}

/// Lossy decoding is safe: only comments go beyond ASCII, and elsewhere a stray byte is an error.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xFF, 0xFE, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let units = pairs.iter().copied().map(unit).chain(odd_byte.iter().map(|_| 0xFFFD));
    String::from_utf16_lossy(&units.collect::<Vec<_>>())
}

/// White space, a byte-order mark, a zero-width space, or the end-of-file mark of DOS.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}')
}

fn parse(text: &str) -> Result<Maze, String> {
    let mut draft = None;
    for (line, number) in text.split(['\n', '\r']).zip(1u32..) {
        if line.contains('\0') {
            return Err(format!(
                "line {number}: there is a NUL character; save the maze as plain text, in UTF-8"
            ));
        }
        let content = line.split_once('#').map_or(line, |(content, _comment)| content);
        let mut words = content.split(is_blank).filter(|word| !word.is_empty());
        let Some(letter) = words.next() else { continue };
        Draft::add_line(&mut draft, letter, words)
            .map_err(|fault| format!("line {number}: {fault}"))?;
    }
    match draft {
        None => Err(format!("there is no grid; begin the file with `{SIZE_LINE}`")),
        Some(Draft { maze, .. }) if maze.requests.is_empty() => {
            Err(format!("there is nothing to route; add a line `{PATH_LINE}`"))
        }
        Some(Draft { maze, .. }) => Ok(maze),
    }
}

/// The maze so far.
struct Draft {
    maze: Maze,
    ends: Grid,
}

impl Draft {
    fn add_line<'w>(
        draft: &mut Option<Self>,
        letter: &str,
        words: impl Iterator<Item = &'w str>,
    ) -> Result<(), String> {
        match (letter, draft.as_mut()) {
            ("d" | "D", None) => {
                Self::new(numbers(words, SIZE_LINE)?).map(|new| *draft = Some(new))
            }
            ("d" | "D", Some(_)) => Err("the grid has a size already; keep one `d` line".into()),
            ("p" | "P", Some(draft)) => {
                let [x1, y1, z1, x2, y2, z2] = numbers(words, PATH_LINE)?;
                draft.add_request([Point([x1, y1, z1]), Point([x2, y2, z2])])
            }
            ("w" | "W", Some(draft)) => draft.add_wall(Point(numbers(words, WALL_LINE)?)),
            ("p" | "P" | "w" | "W", None) => {
                Err(format!("the grid has no size yet; put `{SIZE_LINE}` above this line"))
            }
            _ => Err(format!(
                "a line cannot begin with {}; write `{SIZE_LINE}`, `{PATH_LINE}` or \
                 `{WALL_LINE}` with spaces between, or put `#` before a comment",
                quoted(letter)
            )),
        }
    }

    fn new(sides @ [x, y, z]: [u32; 3]) -> Result<Self, String> {
        let Some(size) = Size::new(sides) else {
            return Err(if sides.contains(&0) {
                format!("a grid of {x} x {y} x {z} has no cells; make each side at least 1")
            } else {
                let most = Size::MOST_CELLS;
                format!("a grid of {x} x {y} x {z} is too large; keep it to {most} cells")
            });
        };
        let maze = Maze { walls: Grid::empty(size), requests: Vec::new() };
        Ok(Self { maze, ends: Grid::empty(size) })
    }

    fn add_request(&mut self, request @ [from, to]: [Point; 2]) -> Result<(), String> {
        if from == to {
            return Err(format!("the path begins and ends at {from}; give two different cells"));
        }
        for end in request {
            self.check_inside(end)?;
            if self.maze.walls.contains(end) {
                return Err(format!("{end} is a wall; move this end of the path, or the wall"));
            }
        }
        self.ends.extend(&request);
        self.maze.requests.push(request);
        Ok(())
    }

    fn add_wall(&mut self, wall: Point) -> Result<(), String> {
        self.check_inside(wall)?;
        if self.ends.contains(wall) {
            return Err(format!("{wall} is the end of a path; move this wall, or that end"));
        }
        self.maze.walls.insert(wall);
        Ok(())
    }

    fn check_inside(&self, point: Point) -> Result<(), String> {
        let size = self.ends.size();
        if size.contains(point) {
            return Ok(());
        }
        let last = Point(size.sides().map(|side| side - 1));
        Err(format!("{point} is outside the {size} grid; give a cell from (0, 0, 0) to {last}"))
    }
}

fn numbers<'w, const N: usize>(
    words: impl Iterator<Item = &'w str>,
    form: &str,
) -> Result<[u32; N], String> {
    let number = |word: &str| {
        word.parse::<u32>().map_err(|error| match error.kind() {
            IntErrorKind::PosOverflow => {
                format!(
                    "{} is too large; keep the grid to {} cells",
                    quoted(word),
                    Size::MOST_CELLS
                )
            }
            _ => format!(
                "{} is not a whole number from 0 up; write `{form}` in plain digits, \
                 and put `#` before a comment",
                quoted(word)
            ),
        })
    };
    let numbers: Vec<_> = words.map(number).collect::<Result<_, _>>()?;
    let found = numbers.len();
    numbers.try_into().map_err(|_| format!("expected {N} numbers, found {found}; write `{form}`"))
}

/// A word from the file, short and escaped enough to print.
fn quoted(word: &str) -> String {
    match word.char_indices().nth(24) {
        Some((end, _)) => format!("{:?}...", &word[..end]),
        None => format!("{word:?}"),
    }
}
