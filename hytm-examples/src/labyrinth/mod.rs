//! Lee routing of disjoint paths in a 3-D grid, after the description of `labyrinth` in the STAMP
//! suite.
//!
//! Nearly all the time goes into [`Router::route`], which the two versions share. The port runs it
//! outside any transaction, on a private copy of the grid, and then claims the path in a short one.

mod grid;
mod reader;
mod router;
pub mod sequential;
pub mod transactional;

pub use grid::{Grid, Point, Size};
pub use router::Router;

use fastrand::Rng;

/// The cells from one end of a request to the other, both included.
pub type Path = Vec<Point>;

/// For each request, its path, unless the other paths left no way.
pub type Solution = Vec<Option<Path>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Maze {
    pub walls: Grid,
    /// The pairs of cells to join. No path runs through an end of another request.
    pub requests: Vec<[Point; 2]>,
}

impl Maze {
    /// A maze without walls, in a grid of at least two cells.
    pub fn random(size: Size, requests: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut point = || Point(size.sides().map(|side| rng.u32(..side)));
        let pairs = std::iter::repeat_with(|| [point(), point()]);
        let requests = pairs.filter(|[from, to]| from != to).take(requests).collect();
        Self { walls: Grid::empty(size), requests }
    }

    /// Checks that the paths are whole and disjoint, and that no request left out could be routed.
    pub fn verify(&self, solution: &Solution) -> Result<(), String> {
        if solution.len() != self.requests.len() {
            return Err("some requests have no answer".into());
        }
        let (mut taken, ends) = (self.walls.clone(), self.ends());
        let answers = || self.requests.iter().zip(solution);
        for (&[from, to], path) in answers() {
            let Some(path) = path else { continue };
            let fault = |fault| Err(format!("the path from {from} to {to} {fault}"));
            if (path.first(), path.last()) != (Some(&from), Some(&to)) {
                return fault("has the wrong ends".into());
            }
            for (step, &point) in path.iter().enumerate() {
                if !taken.size().contains(point) || step > 0 && !point.touches(path[step - 1]) {
                    return fault(format!("jumps to {point}"));
                }
                if !taken.insert(point) || point != from && point != to && ends.contains(point) {
                    return fault(format!("runs into something at {point}"));
                }
            }
        }
        let mut router = Router::new(self);
        match answers()
            .find(|(ends, path)| path.is_none() && router.route(&taken, **ends).is_some())
        {
            Some(([from, to], _)) => Err(format!("{from} to {to} is left out, but there is a way")),
            None => Ok(()),
        }
    }

    fn ends(&self) -> Grid {
        let mut ends = Grid::empty(self.walls.size());
        ends.extend(self.requests.as_flattened());
        ends
    }
}
