//! Every way to leave a block or a function.

use super::atomic;
use super::trace::{Loud, note};
use std::num::ParseIntError;
use std::ops::ControlFlow;

#[derive(Debug)]
struct Unparsable;

impl From<ParseIntError> for Unparsable {
    fn from(_: ParseIntError) -> Self {
        Self
    }
}

#[atomic]
fn question_marks(text: &str, _argument: Loud) -> Result<u8, Unparsable> {
    let _local = Loud::new("local");
    let mut parts = [0; 2];
    parts[text[..1].parse::<usize>()?] = text.parse()?;
    Ok(parts[1])
}

#[atomic]
fn other_question_marks(numbers: &[u8]) -> Option<ControlFlow<u8, u8>> {
    let first = *numbers.first()?;
    Some(numbers.iter().try_fold(0, |sum, n| {
        if *n < first { ControlFlow::Break(*n) } else { ControlFlow::Continue(()) }?;
        ControlFlow::Continue(sum + n)
    }))
}

#[atomic]
fn labels(grid: &[[u8; 2]]) -> (u8, &'static str) {
    let mut sum = 0;
    'rows: for row in grid {
        for cell in row {
            match *cell {
                0 => continue 'rows,
                n if n == row[0] + 5 => break 'rows,
                n => sum += n,
            }
        }
    }
    let size = 'size: {
        if sum < 5 {
            break 'size "small";
        }
        "large"
    };
    (sum, size)
}

#[atomic]
fn let_else(text: &str) -> usize {
    let Some((head, _)) = text.split_once(&"-".repeat(Loud::new("x").len())) else {
        note("no dash");
        return 0;
    };
    head.len()
}

#[atomic]
fn scrutinee_temporaries(flag: bool) {
    match Loud::new("matched").len() {
        0 => note("empty"),
        _ => note("arm"),
    };
    if let 0 = Loud::new("tested").len() {
        note("then");
    } else {
        note("else");
    }
    let extended = &Loud::new("extended");
    note(flag && (Loud::new("operand").len(),).0 > extended.len());
}

#[atomic]
fn only_returns(mut n: u32) -> u32 {
    loop {
        if n.is_multiple_of(7) {
            return n;
        }
        n += 1;
    }
}

#[atomic]
fn fibonacci(n: u32) -> u32 {
    if n < 2 { n } else { fibonacci(n - 1) + self::fibonacci(n - 2) }
}

#[atomic]
fn unwinding(_argument: Loud) {
    let _local = Loud::new("local");
    std::panic::resume_unwind(Box::new(()));
}

#[atomic]
fn empty() {}

pub(crate) fn run() {
    for text in ["12", "1x", "x"] {
        let _ = note(question_marks(text, Loud::new("argument")));
    }
    note([&[][..], &[2, 3], &[2, 1]].map(other_question_marks));
    note((labels(&[[0, 9], [1, 2]]), labels(&[[4, 4], [1, 6], [9, 9]])));
    note((let_else("ab-c"), let_else("abc")));
    scrutinee_temporaries(true);
    note(only_returns(15));
    note(fibonacci(10));
    note(std::panic::catch_unwind(|| unwinding(Loud::new("argument"))).is_err());
    empty();
}
