//! Points, and sets of them with one bit for each cell.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point(pub [u32; 3]);

impl Point {
    /// Whether the two cells share a face.
    pub(super) fn touches(self, other: Self) -> bool {
        self.0.into_iter().zip(other.0).map(|(a, b)| a.abs_diff(b)).sum::<u32>() == 1
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0;
        write!(f, "({x}, {y}, {z})")
    }
}

/// The sides of a grid that is neither empty nor too large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size([u32; 3]);

impl Size {
    /// Each thread needs more than a byte for each cell, and may visit them all for each path.
    pub const MOST_CELLS: u32 = 1 << 26;

    pub fn new(sides: [u32; 3]) -> Option<Self> {
        let cells = sides.into_iter().try_fold(1, u32::checked_mul)?;
        (1..=Self::MOST_CELLS).contains(&cells).then_some(Self(sides))
    }

    pub fn sides(self) -> [u32; 3] {
        self.0
    }

    pub(super) fn cells(self) -> usize {
        self.0.iter().product::<u32>() as usize
    }

    #[inline]
    pub(super) fn contains(self, point: Point) -> bool {
        point.0.into_iter().zip(self.0).all(|(at, side)| at < side)
    }

    #[inline]
    pub(super) fn index(self, Point([x, y, z]): Point) -> usize {
        let [width, height, _] = self.0;
        ((z * height + y) * width + x) as usize
    }

    /// Which of a grid's words has the bit for `point`, and that bit.
    #[inline]
    pub(super) fn bit(self, point: Point) -> (usize, u64) {
        let index = self.index(point);
        (index / 64, 1 << (index % 64))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0;
        write!(f, "{x} x {y} x {z}")
    }
}

/// A set of cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    pub(super) size: Size,
    pub(super) words: Vec<u64>,
}

impl Grid {
    pub fn empty(size: Size) -> Self {
        Self { size, words: vec![0; size.cells().div_ceil(64)] }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn contains(&self, point: Point) -> bool {
        let (word, bit) = self.size.bit(point);
        self.words[word] & bit != 0
    }

    /// Returns whether `point` is new to the set.
    #[inline]
    pub fn insert(&mut self, point: Point) -> bool {
        let (word, bit) = self.size.bit(point);
        let is_new = self.words[word] & bit == 0;
        if is_new {
            self.words[word] |= bit;
        }
        is_new
    }

    pub(super) fn remove(&mut self, point: Point) {
        let (word, bit) = self.size.bit(point);
        self.words[word] &= !bit;
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        let words = self.words.iter().zip(&other.words).map(|(a, b)| a | b).collect();
        Self { size: self.size, words }
    }
}

impl<'p> Extend<&'p Point> for Grid {
    fn extend<I: IntoIterator<Item = &'p Point>>(&mut self, points: I) {
        for &point in points {
            self.insert(point);
        }
    }
}
