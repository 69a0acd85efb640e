//! Lee's algorithm: a wave spreads from one end, and the path is traced back from the other.

use super::{Grid, Maze, Path, Point};
use std::collections::VecDeque;
use std::iter::successors;

/// Directions `2n` and `2n + 1` are opposite ways along axis `n`.
const DIRECTIONS: u8 = 6;

/// The next cell in `direction`, which may be outside the grid.
#[inline]
fn step(Point(mut point): Point, direction: u8) -> Point {
    let along = &mut point[usize::from(direction / 2)];
    *along = along.wrapping_add_signed(if direction & 1 == 0 { 1 } else { -1 });
    Point(point)
}

/// One thread's working space for routing in a maze.
pub struct Router {
    ends: Grid,
    /// For each cell that the wave has reached, the direction that it came from.
    way_back: Vec<u8>,
}

impl Router {
    pub fn new(maze: &Maze) -> Self {
        Self { ends: maze.ends(), way_back: vec![0; maze.walls.size().cells()] }
    }

    /// A shortest path that avoids `taken` and the ends of other requests.
    pub fn route(&mut self, taken: &Grid, [from, to]: [Point; 2]) -> Option<Path> {
        if taken.contains(from) || taken.contains(to) {
            return None;
        }
        let size = taken.size();
        let mut closed = taken.union(&self.ends);
        closed.remove(from);
        // The wave starts at `to`, so that tracing back lists the path in order.
        let mut wave = VecDeque::from([to]);
        while !closed.contains(from) {
            let point = wave.pop_front()?;
            for direction in 0..DIRECTIONS {
                let next = step(point, direction);
                if size.contains(next) && closed.insert(next) {
                    self.way_back[size.index(next)] = direction ^ 1;
                    wave.push_back(next);
                }
            }
        }
        let back =
            |&point: &_| (point != to).then(|| step(point, self.way_back[size.index(point)]));
        Some(successors(Some(from), back).collect())
    }
}
