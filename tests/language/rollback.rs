//! The macros recognise an `Err` however its type is spelled and however the body is left.

use hytm::{TVar, atomic, atomically};
use std::io;

type Refused = Result<(), &'static str>;

macro_rules! refused {
    () => {
        Refused
    };
}

macro_rules! bail {
    () => {
        return Err("bailed")
    };
}

/// Checks that `fail` writes nothing.
#[track_caller]
fn rolls_back<T, E>(fail: impl Fn(&TVar<u32>) -> Result<T, E>) {
    let cell = TVar::new(0);
    assert!(fail(&cell).is_err());
    assert_eq!(cell.load(), 0);
}

#[test]
fn through_any_spelling_of_the_type() {
    trait Operation {
        type Output;
        fn apply(cell: &TVar<u32>) -> Self::Output;
    }

    impl Operation for () {
        type Output = Refused;

        #[atomic]
        fn apply(cell: &TVar<u32>) -> Self::Output {
            *cell = 1;
            Err("associated")
        }
    }

    #[atomic]
    fn standard_alias(cell: &TVar<u32>) -> io::Result<()> {
        *cell = 1;
        Err(io::ErrorKind::Other.into())
    }

    #[atomic]
    fn from_a_macro(cell: &TVar<u32>) -> refused!() {
        *cell = 1;
        Err("macro")
    }

    #[atomic]
    fn partly_opaque<E: Default>(cell: &TVar<u32>) -> Result<impl Sized + use<E>, E> {
        *cell = 1;
        Err::<(), E>(E::default())
    }

    rolls_back(<()>::apply);
    rolls_back(standard_alias);
    rolls_back(from_a_macro);
    rolls_back(partly_opaque::<u8>);
}

#[test]
fn through_any_exit() {
    #[atomic]
    fn leave(cell: &TVar<u32>, exit: u8) -> Refused {
        *cell = 1;
        match exit {
            0 => return Err("returned"),
            1 => None.ok_or("propagated")?,
            _ => bail!(),
        }
        Ok(())
    }

    (0..3).for_each(|exit| rolls_back(|cell| leave(cell, exit)));
}

#[test]
fn in_a_block() {
    rolls_back(|cell| atomically! { *cell = 1; Err::<(), _>("tail") });
    rolls_back::<(), _>(|cell| atomically! { *cell = 1; bail!(); });
    rolls_back(|cell| -> io::Result<u8> {
        atomically! { *cell = 1; Ok(io::read_to_string(&[0xFF][..])?.as_bytes()[0]) }
    });
    rolls_back(|cell| -> Result<u8, _> {
        atomically! { *cell = 1; 300_u32.try_into() }
    });
}

#[test]
fn an_early_return_of_anything_else_commits() {
    #[atomic]
    fn leave(cell: &TVar<u32>) -> Option<u32> {
        *cell = 1;
        cell.replace(None?);
        Some(0)
    }

    let cell = TVar::new(0);
    assert_eq!((leave(&cell), cell.load()), (None, 1));
}
