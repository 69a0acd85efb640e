//! Finding this thread's context: making it at the first use, and freeing it when the thread ends.

use super::context::Context;
use crate::sync::thread_local;
use std::cell::Cell;
use std::ptr::NonNull;

thread_local! {
    /// Has no destructor, so that it is cheap and outlives those that do.
    static CURRENT: Cell<Option<NonNull<Context>>> = const { Cell::new(None) };
    static OWNER: Owner = const { Owner };
}

/// Frees the thread's context when dropped.
struct Owner;

impl Drop for Owner {
    fn drop(&mut self) {
        let Some(pointer) = CURRENT.with(Cell::get) else { return };
        // SAFETY: `CURRENT` points to a live context.
        let cx = unsafe { pointer.as_ref() };
        // `process::exit` runs destructors from inside a body, where the context is still in use.
        if !cx.is_running() {
            let record = cx.record();
            CURRENT.with(|current| current.set(None));
            // SAFETY: it came from a box, and no frame that will resume has a reference to it.
            drop(unsafe { Box::from_raw(pointer.as_ptr()) });
            record.vacate();
        }
    }
}

/// Does what the end of a thread does. A fiber has no destructors of its own.
#[cfg(hytm_check)]
pub(crate) fn end_thread() {
    drop(Owner);
}

/// Calls `f` with this thread's context. This works in thread-local destructors too.
#[inline(always)]
pub(crate) fn with_context<R>(f: impl FnOnce(&Context) -> R) -> R {
    match CURRENT.with(Cell::get) {
        // SAFETY: only an `Owner` frees it: at thread exit, or when the outermost call here returns.
        Some(pointer) => f(unsafe { pointer.as_ref() }),
        None => with_new_context(f, (), |cx, f, ()| f(cx)),
    }
}

/// Calls `f` with this thread's context, if it has one yet.
#[inline(always)]
pub(super) fn with_existing_context<R>(f: impl FnOnce(&Context) -> Option<R>) -> Option<R> {
    // SAFETY: as in `with_context`.
    f(unsafe { CURRENT.with(Cell::get)?.as_ref() })
}

/// Runs `work` with the present context set aside, so that its transactions are not nested.
pub(super) fn in_new_context<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(Option<NonNull<Context>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            drop(Owner);
            CURRENT.with(|current| current.set(self.0));
        }
    }
    let _restore = Restore(CURRENT.with(Cell::take));
    work()
}

/// [`with_context`] out of line, with two arguments that stay in registers where captures would not.
///
/// It is two calls, since code in a library must save its registers to reach a thread-local, and the
/// first call has none to save.
#[inline(always)]
pub(super) fn with_context_and<A, B, R>(a: A, b: B, f: impl FnOnce(&Context, A, B) -> R) -> R {
    #[inline(never)]
    fn current() -> Option<NonNull<Context>> {
        CURRENT.with(Cell::get)
    }

    #[inline(never)]
    fn enter<A, B, R>(cx: Option<&Context>, a: A, b: B, f: impl FnOnce(&Context, A, B) -> R) -> R {
        match cx {
            Some(cx) => f(cx, a, b),
            None => with_new_context(a, b, f),
        }
    }

    // SAFETY: as in `with_context`.
    enter(current().map(|pointer| unsafe { pointer.as_ref() }), a, b, f)
}

#[cold]
#[inline(never)]
fn with_new_context<A, B, R>(a: A, b: B, f: impl FnOnce(&Context, A, B) -> R) -> R {
    let (pointer, _temporary_owner) = create_context();
    // SAFETY: as in `with_context`.
    f(unsafe { pointer.as_ref() }, a, b)
}

fn create_context() -> (NonNull<Context>, Option<Owner>) {
    let pointer = NonNull::from(Box::leak(Box::new(Context::new())));
    CURRENT.with(|current| current.set(Some(pointer)));
    (pointer, OWNER.try_with(|_| ()).err().map(|_| Owner))
}
