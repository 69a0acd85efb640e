//! One transactional place.

use super::codec::{Codec, Peek, Stored};
use super::edit::{Draft, joined_stamp};
use super::shared::Cells;
use super::words::Words;
use crate::driver::entry::{never_fails, run};
use crate::driver::{Tx, load_alone};
use crate::garbage::Reaper;
use crate::log::journal::Effect;
use crate::word::Atom;
use std::cell::Cell;
use std::convert::identity;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

type Encoded<T> = <<T as Stored>::Codec as Codec>::Words;

/// One transactional place: a field of a derived struct, or the whole of any other
/// [`TVar`](crate::TVar).
///
/// Cells live inside a `TVar`, so a program only ever holds `&TCell<T>`. In atomic code, use the
/// methods below, or read, assign and compare as with a plain field: `node.count + 1`,
/// `*link = None`, `node.count < limit`. Anywhere else, use [`load`](Self::load) and [`store`](Self::store).
///
/// ```
/// use hytm::{TCell, TVar, atomic};
///
/// #[atomic]
/// fn shout(word: &TCell<String>) -> usize {
///     word.update(|word| word + "!");
///     word.get_mut().make_ascii_uppercase();
///     word.get().len()
/// }
///
/// let word = TVar::new(String::from("hey"));
/// assert_eq!(shout(&word), 4);
/// assert_eq!(word.load(), "HEY!");
/// ```
pub struct TCell<T: Stored> {
    // Invariant: as any transaction sees them, these are live words of `T::Codec`, which stay live
    // until that transaction ends.
    atoms: <Encoded<T> as Words>::Atoms,
    contents: PhantomData<fn(T) -> T>,
    /// The compiler lists this when it finds no such field as the value has.
    #[cfg(not(doc))]
    pub write_get_or_get_mut_before_a_field_of_the_value: (),
}

// A panic rolls writes back, so it never leaves a cell half updated.
impl<T: Stored> UnwindSafe for TCell<T> {}
impl<T: Stored> RefUnwindSafe for TCell<T> {}

/// Something that atomic code reads and writes as one value: a cell, or a derived struct's cells.
pub trait Place {
    /// The value.
    type Owned;
    /// What `get()` returns.
    type View<'t>
    where
        Self: 't;

    /// `get()`. The view borrows from the place too, so lending that to another transaction lends
    /// nothing for longer than the lender can answer for.
    fn __view<'t>(&'t self, tx: Tx<'t>) -> Self::View<'t>;
    /// `cloned()`.
    fn __duplicate(&self, tx: Tx<'_>) -> Self::Owned;
    /// The operand of a comparison.
    fn __peek<'t>(&'t self, tx: Tx<'t>) -> Peek<'t, Self::Owned> {
        Peek::Cloned(self.__duplicate(tx))
    }
    /// `set()`.
    fn __write(&self, tx: Tx<'_>, value: Self::Owned);
    /// `replace()`.
    #[inline(always)]
    fn __replace(&self, tx: Tx<'_>, value: Self::Owned) -> Self::Owned {
        let old = self.__duplicate(tx);
        self.__write(tx, value);
        old
    }
    /// What `look` makes of the value. Unlike a view, this leaves a draft one.
    #[inline(always)]
    fn __glance<R>(&self, tx: Tx<'_>, look: impl FnOnce(&Self::Owned) -> R) -> R {
        look(&self.__peek(tx))
    }
    /// The value as a box that only this transaction has seen, if it is kept in a box.
    #[inline(always)]
    fn __draft<'t>(&'t self, _: Tx<'t>) -> Option<Draft<'t, Self::Owned>> {
        None
    }
    /// A number that a write is all but sure to invalidate.
    fn __stamp(&self, tx: Tx<'_>) -> usize;
    /// Whether that number still holds. It is asked once.
    #[inline(always)]
    fn __has_stamp(&self, tx: Tx<'_>, stamp: usize) -> bool {
        self.__stamp(tx) == stamp
    }
    /// `load()` outside a transaction, if it can do without one's logs.
    #[inline(always)]
    fn __load_alone(&self) -> Option<Self::Owned> {
        None
    }
}

/// The most words that are sure to lie on two cache lines.
const MOST_LOADED_ALONE: usize = 8;

/// The atoms of `cells`, if they are few and are all that there is to them.
#[inline(always)]
pub(super) fn few_atoms<C: Cells>(cells: &C) -> Option<&[Atom]> {
    let count = size_of::<C>() / size_of::<Atom>();
    // SAFETY: that is what `__is_only_words` promises.
    (cells.__is_only_words() && (1..=MOST_LOADED_ALONE).contains(&count))
        .then(|| unsafe { std::slice::from_raw_parts(std::ptr::from_ref(cells).cast(), count) })
}

#[track_caller]
#[inline]
pub(crate) fn load<P: Place>(place: &P) -> P::Owned {
    if let Some(value) = place.__load_alone() {
        return value;
    }
    run(
        #[inline(always)]
        |tx| place.__duplicate(tx),
        never_fails,
    )
}

#[track_caller]
#[inline]
pub(crate) fn store<P: Place<Owned: Clone>>(place: &P, value: P::Owned) {
    let mut value = crate::driver::argument::Argument::new(value);
    run(
        #[inline(always)]
        |tx| place.__write(tx, value.for_attempt(tx)),
        never_fails,
    );
}

#[track_caller]
pub(crate) fn swap<P: Place>(place: &P, other: &P) {
    if !std::ptr::eq(place, other) {
        // With clones: a box that moved could be freed with its new cell, under a view of the old one.
        run(|tx| place.__write(tx, other.__replace(tx, place.__duplicate(tx))), never_fails);
    }
}

impl<T: Stored> TCell<T> {
    /// A clone of the value. It joins the running transaction, or is one of its own.
    #[track_caller]
    #[inline]
    pub fn load(&self) -> T::Owned {
        load(self)
    }

    /// Writes `value`. It joins the running transaction, or is one of its own.
    #[track_caller]
    #[inline]
    pub fn store(&self, value: T::Owned)
    where
        T::Owned: Clone,
    {
        store(self, value);
    }

    /// The words of a value that no longer changes.
    #[inline(always)]
    fn words(&self, tx: Tx<'_>) -> Encoded<T> {
        let words = self.words_of_draft(tx);
        if let Some(value) = Self::boxed(words) {
            tx.seal(value.addr().get());
        }
        words
    }

    #[inline(always)]
    fn boxed(words: Encoded<T>) -> Option<NonNull<T::Owned>> {
        if const { T::Codec::IS_BOX } { NonNull::new(words.first()?.as_ptr()) } else { None }
    }

    /// The words of a value that may be a draft, which a guard may be changing.
    #[inline(always)]
    fn words_of_draft(&self, tx: Tx<'_>) -> Encoded<T> {
        if const { Encoded::<T>::COUNT > 1 } {
            tx.read_whole(
                #[inline(always)]
                || self.each_word(tx),
            )
        } else {
            self.each_word(tx)
        }
    }

    #[inline(always)]
    fn each_word(&self, tx: Tx<'_>) -> Encoded<T> {
        Words::gather(
            &self.atoms,
            &identity(
                #[inline(always)]
                |atom: &_| tx.read(atom),
            ),
        )
    }

    #[inline(always)]
    fn write_words(&self, tx: Tx<'_>, words: Encoded<T>) {
        words.scatter(
            &self.atoms,
            &identity(
                #[inline(always)]
                |atom: &_, word| tx.write(atom, word),
            ),
        );
    }

    /// Journals the change of ownership that writing `value` makes. Returns its words, unless the
    /// cell has them already, as when `take()` finds `None`.
    #[inline]
    fn exchange(&self, tx: Tx<'_>, value: T::Owned) -> Option<Encoded<T>> {
        // First, since a conflict here unwinds and must still drop `value`.
        let old = tx.read_incidentally(Encoded::<T>::COUNT, || self.words(tx));
        let new = T::Codec::encode(value);
        // SAFETY: both are live. The journal releases the old words if the write commits, which
        // validation lets happen once, and the new words if it does not. If the two are equal, the
        // cell keeps what it owns, and either stands for what `value` owned.
        unsafe {
            T::Codec::garbage(old, &mut |owned| tx.note(Effect::Replaced(owned)));
            T::Codec::garbage(new, &mut |owned| tx.note(Effect::Written(owned)));
        }
        (new != old).then_some(new)
    }

    #[inline(always)]
    pub(crate) fn into_words(self) -> Encoded<T> {
        // Relaxed: the cell is ours alone.
        Words::gather(&self.atoms, &|atom| atom.load(Relaxed))
    }
}

impl<T: Stored> Place for TCell<T> {
    type Owned = T::Owned;
    type View<'t> = <T::Codec as Codec>::View<'t>;

    #[inline(always)]
    fn __view<'t>(&'t self, tx: Tx<'t>) -> Self::View<'t> {
        // SAFETY: the invariant.
        unsafe { T::Codec::view(self.words(tx), tx) }
    }

    #[inline(always)]
    fn __duplicate(&self, tx: Tx<'_>) -> T::Owned {
        // SAFETY: the invariant.
        unsafe { T::Codec::duplicate(self.words(tx)) }
    }

    #[inline(always)]
    fn __peek<'t>(&'t self, tx: Tx<'t>) -> Peek<'t, T::Owned> {
        // SAFETY: the invariant.
        unsafe { T::Codec::peek(self.words(tx)) }
    }

    #[inline(always)]
    fn __write(&self, tx: Tx<'_>, value: T::Owned) {
        let words = if const { T::Codec::OWNS } {
            let Some(words) = self.exchange(tx, value) else { return };
            words
        } else {
            T::Codec::encode(value)
        };
        self.write_words(tx, words);
    }

    /// In hardware a handle moves out with its count, which spares its target's cache line.
    #[inline(always)]
    fn __replace(&self, tx: Tx<'_>, value: T::Owned) -> T::Owned {
        if const { T::Codec::IS_COUNT } && tx.is_in_hardware() {
            let (old, new) = (self.words(tx), T::Codec::encode(value));
            // SAFETY: both are live. An abort puts the count back, and equal words own the same.
            // A view that this attempt has taken is covered by the wait that any drop begins.
            unsafe {
                if old == new {
                    return T::Codec::decode(new);
                }
                if tx.writes_unobserved() {
                    self.write_words(tx, new);
                    return T::Codec::decode(old);
                }
                self.__write(tx, T::Codec::decode(new));
                return T::Codec::duplicate(old);
            }
        }
        let old = self.__duplicate(tx);
        self.__write(tx, value);
        old
    }

    #[inline(always)]
    fn __glance<R>(&self, tx: Tx<'_>, look: impl FnOnce(&T::Owned) -> R) -> R {
        let words = self.words_of_draft(tx);
        // SAFETY: the invariant, and `glancing` keeps a draft from being lent meanwhile.
        let look = || look(&*unsafe { T::Codec::peek(words) });
        match Self::boxed(words) {
            Some(value) => tx.glancing(value.addr().get(), look),
            None => look(),
        }
    }

    #[inline]
    fn __draft<'t>(&'t self, tx: Tx<'t>) -> Option<Draft<'t, T::Owned>> {
        if const { !T::Codec::IS_BOX } {
            return None;
        }
        let mut value = Self::boxed(self.words_of_draft(tx))?;
        if !tx.lend_draft(value.addr().get()) {
            let words = self.exchange(tx, self.__duplicate(tx)).expect("a new box");
            value = Self::boxed(words)?;
            self.write_words(tx, words);
            tx.begin_draft(value.addr().get());
        }
        // SAFETY: either call lent it.
        Some(unsafe { Draft::new(value, tx) })
    }

    #[inline]
    fn __stamp(&self, tx: Tx<'_>) -> usize {
        let stamp = Cell::new(0_usize);
        self.words(tx).scatter(&self.atoms, &|_, word| {
            stamp.set(joined_stamp(stamp.get(), word.bits()));
        });
        stamp.get()
    }

    #[inline(always)]
    fn __load_alone(&self) -> Option<T::Owned> {
        let atoms = few_atoms(self)?;
        // Acquire: as `load_alone` needs.
        let words = load_alone(atoms.first()?, atoms.last()?, || {
            Words::gather(&self.atoms, &|atom| atom.load(Acquire))
        })?;
        // SAFETY: they are the words of one value, which owns nothing.
        Some(unsafe { T::Codec::duplicate(words) })
    }
}

// SAFETY: the cell owns exactly the encoded value.
unsafe impl<T: Stored> Cells for TCell<T> {
    type Plain = T::Owned;

    #[inline(always)]
    fn __is_only_words(&self) -> bool {
        !T::Codec::OWNS
    }

    #[inline(always)]
    unsafe fn __new(value: T::Owned) -> Self {
        Self {
            atoms: T::Codec::encode(value).into_atoms(),
            contents: PhantomData,
            #[cfg(not(doc))]
            write_get_or_get_mut_before_a_field_of_the_value: (),
        }
    }

    unsafe fn __into_plain(self) -> T::Owned {
        // SAFETY: the words are live, and the caller says that nothing else uses them.
        unsafe { T::Codec::decode(self.into_words()) }
    }

    #[inline(always)]
    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: the words are live, and as unreachable as the cell.
        unsafe { T::Codec::garbage(self.into_words(), &mut |owned| reaper.add(owned)) };
    }
}

impl<T: Stored<Owned: fmt::Debug>> fmt::Debug for TCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.load().fmt(f)
    }
}
