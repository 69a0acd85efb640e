//! What the macros expand to: each of these runs a closure as a transaction.
//!
//! `failed` says whether a result is an `Err`, which only the caller's concrete type can tell.

use super::context::Context;
use super::{Body, Tx, Verdict};
use crate::htm;
use std::marker::PhantomData;
use std::panic::Location;

pub(super) struct Job<F, C, R> {
    pub(super) body: F,
    pub(super) failed: C,
    pub(super) result: Option<R>,
}

impl<F: FnMut(Tx<'_>) -> R, C: Fn(&R) -> bool, R> Job<F, C, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&mut self, tx: Tx<'_>) -> Verdict {
        let result = (self.body)(tx);
        let failed = (self.failed)(&result);
        // There is no earlier result to drop; forgetting it spares each body that code.
        std::mem::forget(self.result.replace(result));
        if failed { Verdict::Undo } else { Verdict::Keep }
    }
}

/// The compiler optimises a method with the module of its `Self`. So the hardware copy of each body is
/// built with the user's module, on another thread than the software copies.
trait HardwareCopy<R>: FnMut(Tx<'_>) -> R + Sized {
    #[inline(never)]
    fn run_in_hardware(job: &mut Job<Self, impl Fn(&R) -> bool, R>, cx: &Context) -> Verdict {
        job.run(Tx::on_path(cx, true))
    }
}

impl<F: FnMut(Tx<'_>) -> R, R> HardwareCopy<R> for F {}

impl<F: FnMut(Tx<'_>) -> R, C: Fn(&R) -> bool, R> Body for Job<F, C, R> {
    fn run_with_checked_reads(&mut self, cx: &Context) -> Verdict {
        self.run(Tx::on_path(cx, false))
    }

    fn run_with_plain_reads(&mut self, cx: &Context) -> Verdict {
        if const { htm::POSSIBLE } {
            F::run_in_hardware(self, cx)
        } else {
            unreachable!("there is no HTM")
        }
    }

    fn discard(&mut self) {
        self.result = None;
    }

    fn skip(&mut self) -> bool {
        fill_if_unit(&mut self.result)
    }
}

/// Apart from `Job`, so that it is compiled once for each type of result.
fn fill_if_unit<R>(result: &mut Option<R>) -> bool {
    if size_of::<R>() == 0 && typeid::of::<R>() == std::any::TypeId::of::<()>() {
        // SAFETY: `R` is `()`.
        std::mem::forget(result.replace(unsafe { std::mem::zeroed() }));
    }
    result.is_some()
}

#[inline(always)]
pub(super) fn committed<R>(result: Option<R>) -> R {
    match result {
        Some(result) => result,
        None => no_result(),
    }
}

#[cold]
fn no_result() -> ! {
    unreachable!("a transaction that committed has a result")
}

/// Runs an atomic function's body.
#[inline(always)]
#[track_caller]
pub fn run<R>(body: impl FnMut(Tx<'_>) -> R, failed: impl Fn(&R) -> bool) -> R {
    let mut job = Job { body, failed, result: None };
    super::blocking::run_to_commit(&mut job, Location::caller());
    committed(job.result)
}

/// Runs an `atomically!` block, which may not change what it captures: it can run many times.
/// The first argument lets the compiler take `R` from the context before it looks at the closures.
#[inline(always)]
#[track_caller]
pub fn run_block<R>(
    _expected: PhantomData<R>,
    body: impl Fn(Tx<'_>) -> R,
    failed: impl Fn(&R) -> bool,
) -> R {
    run(body, failed)
}

/// Runs an irrevocable function's body.
#[inline]
pub fn run_irrevocable<R>(body: impl FnOnce(Tx<'_>) -> R, failed: impl Fn(&R) -> bool) -> R {
    let mut body = Some(body);
    let body = |tx: Tx<'_>| body.take().expect("an irrevocable body runs once")(tx);
    let mut job = Job { body, failed, result: None };
    super::run_irrevocably(&mut job);
    committed(job.result)
}

/// The `failed` of a body whose result is not a `Result`.
#[inline(always)]
pub fn never_fails<R>(_: &R) -> bool {
    false
}
