//! Routing on any number of threads.

use super::{Grid, Maze, Path, Point, Router, Size, Solution};
use crate::harness::share_out;
use hytm::{TVar, atomic};

/// The cells that are taken. With 64 of them in a word, a copy costs far less than a route.
pub struct SharedGrid {
    size: Size,
    words: Vec<TVar<u64>>,
}

/// Another path got to this cell first.
#[derive(Debug, PartialEq, Eq)]
pub struct Taken(pub Point);

impl SharedGrid {
    pub fn new(grid: &Grid) -> Self {
        Self { size: grid.size, words: grid.words.iter().copied().map(TVar::new).collect() }
    }

    #[atomic]
    pub fn snapshot(&self) -> Grid {
        Grid { size: self.size, words: self.words.iter().map(|word| word.get()).collect() }
    }

    /// Takes all of `path` or, since `Err` rolls back, none of it.
    #[atomic]
    pub fn claim(&self, path: &[Point]) -> Result<(), Taken> {
        for &point in path {
            let (word, bit) = self.size.bit(point);
            if self.words[word] & bit != 0 {
                return Err(Taken(point));
            }
            self.words[word] |= bit;
        }
        Ok(())
    }

    /// Cells are never freed, so a request with no way in an old copy has none now. And a claim
    /// fails only because another succeeded, so the loop ends.
    fn lay(&self, router: &mut Router, request: [Point; 2]) -> Option<Path> {
        loop {
            let path = router.route(&self.snapshot(), request)?;
            if self.claim(&path).is_ok() {
                return Some(path);
            }
        }
    }
}

pub fn solve(maze: &Maze, threads: usize) -> Solution {
    let taken = SharedGrid::new(&maze.walls);
    let shares = share_out(threads, maze.requests.len(), |jobs| {
        let mut router = Router::new(maze);
        jobs.map(|job| (job, taken.lay(&mut router, maze.requests[job]))).collect::<Vec<_>>()
    });
    let mut solution = vec![None; maze.requests.len()];
    for (job, path) in shares.into_iter().flatten() {
        solution[job] = path;
    }
    solution
}
