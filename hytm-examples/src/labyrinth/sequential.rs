//! Routing on one thread.

use super::{Maze, Router, Solution};

pub fn solve(maze: &Maze) -> Solution {
    let mut taken = maze.walls.clone();
    let mut router = Router::new(maze);
    let lay = |&request| {
        let path = router.route(&taken, request)?;
        taken.extend(&path);
        Some(path)
    };
    maze.requests.iter().map(lay).collect()
}
