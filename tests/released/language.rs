//! The attributes, their options, and what they rewrite.

use hytm::{TCell, TVar, Value, atomic, atomically};
use std::io::ErrorKind;
use std::sync::Mutex;

mod renamed {
    pub use hytm as stm;
}

#[derive(TVar)]
#[tvar(crate = renamed::stm)]
struct Board {
    #[tvar(immutable)]
    log: Mutex<Vec<String>>,
    #[tvar(boxed)]
    error: ErrorKind,
    #[tvar(each)]
    corners: [u8; 4],
    #[tvar(each)]
    rows: Box<[i64]>,
    moves: u32,
}

#[derive(TVar)]
struct Node<T: Value> {
    item: T,
    next: Option<TVar<Node<T>>>,
}

struct Stack<T: Value>(TVar<Option<TVar<Node<T>>>>);

#[atomic]
impl<T: Value> Stack<T> {
    #[atomic(helper)]
    fn end(&self, length: &mut usize) -> &TCell<Option<TVar<Node<T>>>> {
        let mut link: &TCell<_> = &self.0;
        while let Some(node) = link.get() {
            *length += 1;
            link = &node.next;
        }
        link
    }

    #[atomic]
    fn append(&self, item: T) -> usize {
        let mut length = 1;
        *self.end(&mut length) = Some(TVar::new(Node { item, next: None }));
        length
    }

    #[atomic]
    fn pop(&self) -> Option<T> {
        let first = self.0.take()?;
        self.0.set(first.next.take());
        Some(first.item.cloned())
    }
}

trait Scored {
    fn score(&self) -> i64;
}

impl Scored for TVar<Board> {
    #[atomic]
    fn score(&self) -> i64 {
        self.rows.iter().map(|row| row.get()).sum()
    }
}

type Outcome = Result<u32, String>;

#[atomic(crate = renamed::stm)]
fn play(board: &TVar<Board>, row: usize, gain: &impl Fn(u32) -> i64) -> Outcome {
    board.moves += 1;
    board.rows[row] -= gain(board.moves.get());
    (board.corners[0], board.corners[1]) = (6, 1);
    board.corners[0] <<= 1;
    board.corners[1] |= 2;
    if board.moves > 2 && 0 != board.rows[row] {
        board.error = ErrorKind::QuotaExceeded;
        return Err(format!("move {}", board.moves.get()));
    }
    Ok(board.moves.get())
}

#[atomic(irrevocable)]
fn record(board: &TVar<Board>, calls: &mut u32) {
    *calls += 1;
    board.log.lock().unwrap().push(board.score().to_string());
}

#[atomic(allow_side_effects)]
fn say_nothing() {
    print!("");
}

pub fn check() {
    let board = TVar::new(Board {
        log: Mutex::default(),
        error: ErrorKind::Other,
        corners: [0; 4],
        rows: vec![10, 20].into(),
        moves: 0,
    });
    let outcomes = [0, 1, 1].map(|row| play(&board, row, &i64::from));
    assert_eq!(outcomes, [Ok(1), Ok(2), Err("move 3".to_owned())]);
    assert_eq!((board.corners[0].load(), board.corners[1].load()), (12, 3));
    assert_eq!(board.error.load(), ErrorKind::Other);

    let mut calls = 0;
    record(&board, &mut calls);
    assert_eq!((calls, &*board.log.lock().unwrap()), (1, &vec!["27".to_owned()]));
    atomically! {
        #![allow_side_effects]
        print!("");
        say_nothing();
    }

    let stack = Stack(TVar::new(None));
    assert_eq!(["a", "b"].map(|item| stack.append(item.to_owned())), [1, 2]);
    assert_eq!(atomically! { Some(stack.pop()? + &stack.pop()?) }.as_deref(), Some("ab"));
}
