use hytm_examples::labyrinth::transactional::{SharedGrid, Taken};
use hytm_examples::labyrinth::{Grid, Maze, Point, Size, sequential, transactional};

fn maze(text: &str) -> Maze {
    Maze::read(text.as_bytes()).unwrap()
}

fn crowded(seed: u64) -> Maze {
    Maze::random(Size::new([30, 20, 3]).unwrap(), 50, seed)
}

fn flat(cells: &[[u32; 2]]) -> Vec<Point> {
    cells.iter().map(|&[x, y]| Point([x, y, 0])).collect()
}

#[test]
fn paths_are_shortest_and_go_round_walls_ends_and_each_other() {
    let lengths = |text| {
        let solution = sequential::solve(&maze(text));
        solution.iter().map(|path| path.as_ref().map_or(0, Vec::len)).collect::<Vec<_>>()
    };
    assert_eq!(lengths("d 4 5 6 \n p 0 4 0 3 0 5"), [13]);
    assert_eq!(lengths("d 3 2 1 \n w 1 0 0 \n p 0 0 0 2 0 0"), [5]);
    assert_eq!(lengths("d 3 3 1 \n p 0 1 0 2 1 0 \n p 1 0 0 1 2 0"), [3, 0]);
    assert_eq!(lengths("d 3 3 2 \n p 0 1 0 2 1 0 \n p 1 0 0 1 2 0"), [3, 5]);
    assert_eq!(lengths("d 4 1 1 \n p 0 0 0 3 0 0 \n p 1 0 0 2 0 0"), [0, 2]);
    assert_eq!(lengths("d 3 1 1 \n p 0 0 0 1 0 0 \n p 1 0 0 2 0 0"), [2, 0]);
}

#[test]
fn on_one_thread_the_port_lays_the_same_paths() {
    for maze in (0..8).map(crowded) {
        let solution = sequential::solve(&maze);
        maze.verify(&solution).unwrap();
        assert_eq!(transactional::solve(&maze, 1), solution);
    }
}

#[test]
fn concurrent_paths_are_disjoint_and_none_is_left_out_needlessly() {
    for maze in (0..20).map(crowded) {
        maze.verify(&transactional::solve(&maze, 4)).unwrap();
    }
}

#[test]
fn paths_that_cannot_meet_are_the_originals_on_any_number_of_threads() {
    let requests = (0..200).map(|y| [Point([0, y, 0]), Point([19, y, 0])]).collect();
    let maze = Maze { walls: Grid::empty(Size::new([20, 200, 1]).unwrap()), requests };
    assert_eq!(transactional::solve(&maze, 4), sequential::solve(&maze));
}

#[test]
fn a_failed_claim_takes_nothing() {
    let walls = maze("d 3 2 1 \n w 2 0 0 \n p 0 1 0 1 1 0").walls;
    let grid = SharedGrid::new(&walls);
    assert_eq!(grid.claim(&flat(&[[0, 0], [1, 0], [2, 0]])), Err(Taken(Point([2, 0, 0]))));
    assert_eq!(grid.snapshot(), walls);
}

#[test]
fn verification_finds_each_kind_of_damage() {
    let maze = maze("d 3 3 1 \n p 0 1 0 2 1 0 \n p 1 0 0 1 2 0");
    let fault = |first: &[_], second: &[_]| {
        let solution = [first, second].map(|path| (!path.is_empty()).then(|| flat(path)));
        maze.verify(&solution.into()).unwrap_err()
    };
    assert!(fault(&[[0, 1], [1, 1]], &[]).contains("wrong ends"));
    assert!(fault(&[[0, 1], [2, 1]], &[]).contains("jumps to (2, 1, 0)"));
    assert!(fault(&[[0, 1], [1, 1], [2, 1]], &[[1, 0], [1, 1], [1, 2]]).contains("at (1, 1, 0)"));
    assert!(fault(&[[0, 1], [0, 0], [1, 0], [2, 0], [2, 1]], &[]).contains("at (1, 0, 0)"));
    assert!(fault(&[], &[]).contains("there is a way"));
}
