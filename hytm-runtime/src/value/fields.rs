//! A derived struct's cells, used as one value.
//!
//! A struct that implements `Drop` stands for something that must happen once. Its value is the
//! fields in the cells, so a struct put together from them must not be dropped as well, and of an
//! old and a new value only the one that loses is.

use super::cell::{Place, few_atoms};
use super::shared::Cells;
use crate::driver::current::with_context;
use crate::driver::{Tx, load_alone};
use crate::garbage::Garbage;
use crate::word::Atom;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::atomic::Ordering::Acquire;

/// What the derive tells about a struct whose immutable fields are `Clone`.
///
/// # Safety
/// The methods do as they say, and `HAS_DROP` is true if the struct implements `Drop`.
pub unsafe trait Fields: Cells<Plain: Send + 'static> {
    /// Whether the struct implements `Drop`.
    const HAS_DROP: bool;
    /// Whether it has no immutable field.
    const WRITABLE: bool;

    /// A struct made of clones of the cells' values.
    ///
    /// # Safety
    /// With `HAS_DROP`, the result is only dropped in place of the value in the cells.
    unsafe fn __assemble(&self, tx: Tx<'_>) -> Self::Plain;

    /// Writes clones of the fields of `value` to the cells.
    ///
    /// # Safety
    /// With `HAS_DROP`, only one of `value` and the cells' new value is dropped.
    unsafe fn __overwrite(&self, tx: Tx<'_>, value: &Self::Plain);

    /// Drops the fields of `value`, without running its `Drop`.
    ///
    /// # Safety
    /// With `HAS_DROP`, another struct or the cells stand for the same value.
    unsafe fn __dismantle(value: Self::Plain);

    /// The stamps of the cells, joined.
    fn __stamps(&self, tx: Tx<'_>) -> usize;

    /// `value.clone()`, if the struct is `Clone`.
    fn __clone(value: &Self::Plain) -> Option<Self::Plain>;
}

/// A second struct for a value that lives on elsewhere.
struct StandIn<C: Fields>(ManuallyDrop<C::Plain>);

impl<C: Fields> StandIn<C> {
    fn of(cells: &C, tx: Tx<'_>) -> Self {
        // SAFETY: it is dismantled, unless it takes the value's place.
        Self(ManuallyDrop::new(unsafe { cells.__assemble(tx) }))
    }
}

impl<C: Fields> Drop for StandIn<C> {
    fn drop(&mut self) {
        // SAFETY: taken once, and it only stands in.
        unsafe { C::__dismantle(ManuallyDrop::take(&mut self.0)) };
    }
}

/// Marks a struct as being overwritten, while the `Clone` of its fields runs.
struct Overwriting<'t>(Tx<'t>);

impl<'t> Overwriting<'t> {
    /// `None` if it is marked already.
    fn begin(tx: Tx<'t>, address: usize) -> Option<Self> {
        let mut overwriting = tx.context().overwriting.borrow_mut();
        (!overwriting.contains(&address)).then(|| {
            overwriting.push(address);
            Self(tx)
        })
    }
}

impl Drop for Overwriting<'_> {
    fn drop(&mut self) {
        self.0.context().overwriting.borrow_mut().pop();
    }
}

impl<C: Fields> Place for C {
    type Owned = C::Plain;
    type View<'t> = &'t C::Plain;

    fn __view<'t>(&'t self, tx: Tx<'t>) -> &'t C::Plain {
        let snapshot = Box::into_raw(Box::new(self.__duplicate(tx)));
        // SAFETY: the box is freed once, after the transaction.
        unsafe {
            tx.defer(Garbage::of_box(snapshot));
            &*snapshot
        }
    }

    fn __duplicate(&self, tx: Tx<'_>) -> C::Plain {
        if C::HAS_DROP {
            C::__clone(&StandIn::of(self, tx).0).expect(
                "a struct that implements Drop can only be read whole if it is Clone; \
                 implement Clone, or read its fields",
            )
        } else {
            // SAFETY: there is no `Drop`.
            unsafe { self.__assemble(tx) }
        }
    }

    fn __write(&self, tx: Tx<'_>, value: C::Plain) {
        assert!(<C as Fields>::WRITABLE, "a struct with an immutable field cannot be overwritten");
        if !C::HAS_DROP {
            // SAFETY: there is no `Drop`.
            return unsafe { self.__overwrite(tx, &value) };
        }
        let Some(_overwriting) = Overwriting::begin(tx, std::ptr::from_ref(self).addr()) else {
            // A field's `Clone` has come here, from a write that is about to replace this one.
            // SAFETY: the box was made just now.
            return tx.defer(unsafe { Garbage::of_box(Box::into_raw(Box::new(value))) });
        };
        let mut old = StandIn::of(self, tx);
        // SAFETY: on commit the hook retires the old value and dismantles `value`. A hook that is
        // cancelled does the opposite, as does an unwind, which rolls a partial write back.
        tx.nest(|tx| unsafe { self.__overwrite(tx, &value) }, |()| false);
        crate::driver::control::on_commit(move || {
            let dying = Box::into_raw(Box::new(std::mem::replace(&mut *old.0, value)));
            // It waits, since another transaction may have a stand-in for it.
            // SAFETY: the box was made just now.
            with_context(|cx| cx.defer(unsafe { Garbage::of_box(dying) }));
            drop(old);
        });
    }

    fn __stamp(&self, tx: Tx<'_>) -> usize {
        self.__stamps(tx)
    }

    #[inline(always)]
    fn __load_alone(&self) -> Option<C::Plain> {
        let atoms = few_atoms(self)?;
        let copy = load_alone(atoms.first()?, atoms.last()?, || {
            let mut copy = MaybeUninit::<C>::uninit();
            for (at, atom) in atoms.iter().enumerate() {
                // SAFETY: it is made of that many atoms. Acquire: as `load_alone` needs.
                unsafe {
                    copy.as_mut_ptr().cast::<Atom>().add(at).write(Atom::new(atom.load(Acquire)))
                };
            }
            copy
        })?;
        // SAFETY: they are the words of one value, which owns nothing.
        Some(unsafe { copy.assume_init().__into_plain() })
    }
}
