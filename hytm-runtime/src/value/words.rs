//! Fixed-size groups of words: the shapes that values are encoded in.

use crate::word::{Atom, Word};

/// Zero, one or several words, in memory as [`Self::Atoms`].
pub trait Words: Copy + Eq + 'static {
    /// The same shape, made of shared words.
    type Atoms: Send + Sync + 'static;
    /// How many words there are.
    const COUNT: usize;
    /// All bits clear.
    const ZERO: Self;
    /// The lowest bit of each word set.
    const ONE: Self;

    /// The first word, if there is one.
    fn first(self) -> Option<Word>;
    /// Makes the shared form.
    fn into_atoms(self) -> Self::Atoms;
    /// Reads each atom with `read`.
    fn gather(atoms: &Self::Atoms, read: &impl Fn(&Atom) -> Word) -> Self;
    /// Writes each atom with `write`.
    fn scatter(self, atoms: &Self::Atoms, write: &impl Fn(&Atom, Word));
}

impl Words for () {
    type Atoms = ();
    const COUNT: usize = 0;
    const ZERO: Self = ();
    const ONE: Self = ();

    #[inline(always)]
    fn first(self) -> Option<Word> {
        None
    }

    #[inline(always)]
    fn into_atoms(self) {}

    #[inline(always)]
    fn gather((): &(), _: &impl Fn(&Atom) -> Word) {}

    #[inline(always)]
    fn scatter(self, (): &(), _: &impl Fn(&Atom, Word)) {}
}

impl Words for Word {
    type Atoms = Atom;
    const COUNT: usize = 1;
    const ZERO: Self = Self::from_bits(0);
    const ONE: Self = Self::from_bits(1);

    #[inline(always)]
    fn first(self) -> Option<Word> {
        Some(self)
    }

    #[inline(always)]
    fn into_atoms(self) -> Atom {
        Atom::new(self)
    }

    #[inline(always)]
    fn gather(atom: &Atom, read: &impl Fn(&Atom) -> Word) -> Self {
        read(atom)
    }

    #[inline(always)]
    fn scatter(self, atom: &Atom, write: &impl Fn(&Atom, Word)) {
        write(atom, self);
    }
}

impl<A: Words, B: Words> Words for (A, B) {
    type Atoms = (A::Atoms, B::Atoms);
    const COUNT: usize = A::COUNT + B::COUNT;
    const ZERO: Self = (A::ZERO, B::ZERO);
    const ONE: Self = (A::ONE, B::ONE);

    #[inline(always)]
    fn first(self) -> Option<Word> {
        if A::COUNT > 0 { self.0.first() } else { self.1.first() }
    }

    #[inline(always)]
    fn into_atoms(self) -> Self::Atoms {
        (self.0.into_atoms(), self.1.into_atoms())
    }

    #[inline(always)]
    fn gather(atoms: &Self::Atoms, read: &impl Fn(&Atom) -> Word) -> Self {
        (A::gather(&atoms.0, read), B::gather(&atoms.1, read))
    }

    #[inline(always)]
    fn scatter(self, atoms: &Self::Atoms, write: &impl Fn(&Atom, Word)) {
        self.0.scatter(&atoms.0, write);
        self.1.scatter(&atoms.1, write);
    }
}
