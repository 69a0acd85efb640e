//! Runs `labyrinth`, sequential and ported.

use clap::Parser;
use hytm_examples::harness::{self, Common, race, verify_both};
use hytm_examples::labyrinth::{Maze, Size, Solution, sequential, transactional};
use std::fs::File;
use std::path::PathBuf;
use std::process::ExitCode;

/// Routes disjoint paths in a 3-D grid, first sequentially and then with hytm.
#[derive(Parser)]
#[command(name = "labyrinth", mut_arg("threads", |flag| flag.visible_short_alias('t')))]
#[command(after_help = "A maze file has these lines, with cells counted from 0:
  d X Y Z              the size of the grid, once and first
  p X1 Y1 Z1 X2 Y2 Z2  two cells to join
  w X Y Z              a wall
  # ...                a comment, on its own line or after another")]
struct Flags {
    /// The maze [default: 256 random requests in a grid of 256 x 256 x 5]
    #[arg(short, long, value_name = "FILE", conflicts_with = "seed")]
    input: Option<PathBuf>,
    /// Print the port's paths
    #[arg(short, long)]
    print: bool,
    #[command(flatten)]
    common: Common,
}

fn run(Flags { input, print, common: Common { threads, seed } }: Flags) -> Result<String, String> {
    let maze = match input {
        Some(path) => (File::open(&path).map_err(|error| error.to_string()))
            .and_then(Maze::read)
            .map_err(|error| format!("{}: {error}", path.display()))?,
        None => Maze::random(Size::new([256, 256, 5]).expect("a modest grid"), 256, seed),
    };
    let (original, port, timing) =
        race(threads, || sequential::solve(&maze), || transactional::solve(&maze, threads));
    verify_both(threads, &original, &port, |solution| maze.verify(solution))?;

    let routed = |solution: &Solution| solution.iter().flatten().count();
    Ok(format!(
        "{}verified    {} of {} paths routed in {} ({} sequentially)\n{timing}",
        if print { listing(&maze, &port) } else { String::new() },
        routed(&port),
        maze.requests.len(),
        maze.walls.size(),
        routed(&original),
    ))
}

fn listing(maze: &Maze, solution: &Solution) -> String {
    let lines = maze.requests.iter().zip(solution).map(|([from, to], path)| match path {
        Some(path) => path.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ") + "\n",
        None => format!("no way from {from} to {to}\n"),
    });
    lines.collect()
}

fn main() -> ExitCode {
    harness::main(run)
}
